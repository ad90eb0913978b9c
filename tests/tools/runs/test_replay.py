"""`ictus replay`, through pyserial wherever the port matters."""

import json
import struct
from types import SimpleNamespace

import pytest

from ictus_device.virtual import VirtualBoard
from ictus_protocol.frames import Decoder, Frame
from ictus_protocol.messages import REPLY_BIT, Status
from ictus_tools.boards import ports
from ictus_tools.boards.ports import open_serial
from ictus_tools.runs import replay
from tests.support.factories import read_table
from tests.support.serial_lines import on_a_pty

NAME = "sub-c_acq-synthetic_run-01"


@pytest.fixture
def board(models):
    return VirtualBoard(built_in=models["forest"].device.data)


@pytest.fixture
def detected(ictus, record, model_files, tmp_path):
    ictus("detect", record, "--model", model_files["forest"], "--out", tmp_path / "detect")
    return read_table(tmp_path / "detect" / f"{NAME}_windows.tsv")


def test_replay_writes_the_same_tables_as_detect(ictus, record, model_files, detector, tmp_path):
    model = ("--model", model_files[detector])
    ictus("detect", record, *model, "--out", tmp_path / "detect")
    outcome = ictus("replay", record, *model, "--port", "virtual", "--out", tmp_path / "replay")
    for table in (f"{NAME}_windows.tsv", f"{NAME}_events.tsv"):
        assert (tmp_path / "replay" / table).read_bytes() == (
            tmp_path / "detect" / table
        ).read_bytes()
    assert "ALARM" in outcome.err
    assert "mA (estimated)" in outcome.out
    current = read_table(tmp_path / "replay" / f"{NAME}_current.tsv")
    assert len(current) == len(read_table(tmp_path / "replay" / f"{NAME}_windows.tsv"))
    assert all(0.5 < float(row["current_ma"]) < 0.7 for row in current)
    assert {row["source"] for row in current} == {"estimated"}


def test_without_a_model_the_boards_own_is_used(ictus, board, record, detected, tmp_path):
    with on_a_pty(board) as port:
        ictus("replay", record, "--port", port, "--out", tmp_path)
        facts = json.loads(ictus("device", "info", "--port", port, "--json").out)
    assert read_table(tmp_path / f"{NAME}_windows.tsv") == detected
    assert (facts["board"], facts["model"]) == ("virtual", "built-in")
    assert facts["state"] == "alarm"  # it stays latched


def test_real_time_takes_as_long_as_the_recording(
    ictus, record, model_files, tmp_path, monkeypatch
):
    pauses_s = []
    clock = SimpleNamespace(sleep=pauses_s.append, monotonic=lambda: sum(pauses_s))
    monkeypatch.setattr(replay, "time", clock)
    model = model_files["forest"]
    ictus("replay", record, "--port", "virtual", "--model", model, "--realtime", "--out", tmp_path)
    assert pauses_s == [1] * 100


@pytest.mark.parametrize("fault", ["vanished", "was reset by power"])
def test_a_lost_board_is_reported_and_the_log_is_kept(
    refusal, board, record, detected, tmp_path, fault
):
    due = [30_500]

    def before_each(received):
        if due and received > due[0]:
            due.clear()
            board.power_cycle()
            return fault != "vanished"
        return True

    with on_a_pty(board, before_each) as port:
        assert f"the board {fault}" in refusal("replay", record, "--port", port, "--out", tmp_path)
    kept = read_table(tmp_path / f"{NAME}_windows.tsv")
    assert 20 < len(kept) < 30
    assert kept == detected[: len(kept)]
    run = json.loads((tmp_path / "run.json").read_text())["recordings"][NAME]
    assert (fault in run["cut_short_by"], run["covered_s"]) == (True, len(kept) + 3)


class ScriptedBoard(VirtualBoard):
    """Replies to each request with the bytes that `answer` returns."""

    def write(self, data):
        for request in Decoder().feed(data):
            self._output += self.answer(request)


def later_version(request):
    payload = struct.pack("<H", 7)
    return Frame(request.kind | REPLY_BIT, request.sequence, payload, Status.BAD_VERSION).encode()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (later_version, "speaks protocol version 7 and this Ictus version 1"),
        (lambda request: b"", "does not answer"),
        (lambda request: b"login:\0", "sends nothing intelligible"),
    ],
)
def test_an_incompatible_device_on_the_port_gets_one_message(refusal, monkeypatch, answer, message):
    monkeypatch.setattr(ports, "open_serial", lambda name: open_serial(name, 0.2))
    scripted = ScriptedBoard()
    scripted.answer = answer
    with on_a_pty(scripted) as port:
        assert message in refusal("device", "info", "--port", port)


def test_a_busy_port_and_an_absent_one_get_one_message(refusal, board, tmp_path):
    with on_a_pty(board) as port, open_serial(port):
        assert "this port is busy" in refusal("device", "info", "--port", port)
    assert "there is no such port" in refusal("device", "info", "--port", tmp_path / "tty")


def test_without_a_port_the_st_link_is_found_by_its_usb_id(ictus, refusal, board, monkeypatch):
    present = [SimpleNamespace(device="modem", vid=0x1234, pid=0x374B)]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: present)
    assert "no ST-LINK is connected" in refusal("device", "info")
    with on_a_pty(board) as port:
        present.append(SimpleNamespace(device=port, vid=0x0483, pid=0x374B))
        assert "board: virtual" in ictus("device", "info").out
