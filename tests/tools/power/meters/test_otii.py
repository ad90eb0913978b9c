"""The Otii, through its maker's client and against a fake server."""

import shutil
import socket
import threading

import numpy as np
import pytest

from ictus_tools.power.meters import live, otii
from ictus_tools.runs import replay as replay_module
from tests.support.factories import read_table
from tests.support.otii_server import RATE_HZ, OtiiServer, serving


class ReplayClock:
    """Time that passes only while the replay sleeps, so that a real-time replay is instant."""

    now_s, tick_s = 5000.0, 0.0

    def monotonic(self):
        self.now_s += self.tick_s
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


@pytest.fixture
def server(monkeypatch):
    clock = ReplayClock()
    for module in (replay_module, live):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(otii, "_POLL_S", 0.005)
    finish = live.LiveMeter.finish

    def finish_as_time_passes(*arguments):
        clock.tick_s = 1 / 1024
        accumulator = finish(*arguments)
        clock.tick_s = 0
        return accumulator

    monkeypatch.setattr(live.LiveMeter, "finish", finish_as_time_passes)
    fake = OtiiServer(clock)
    with serving(fake) as fake.name:
        yield fake


def test_the_summary_matches_the_fake_boards_current(replay, server):
    done = replay("--meter", server.name, "--realtime", "--battery", 480, "--front-end", 1)
    assert (done.status, done.sources) == (0, {"otii"})
    assert done.summary == {
        "basis": "measured",
        "battery_mah": 480,
        "front_end_ma": 1,
        "mean_ma": pytest.approx(3, rel=0.001),
        "active_ma": pytest.approx(12),
        "sleeping_ma": pytest.approx(2),
        "charge_uc": pytest.approx(12_000 / 7, rel=0.001),  # a second of computing in all
        "life_h": pytest.approx(120, rel=0.001),
        "caveats": [],
        "meter_failure": None,
    }
    assert "5.00 days on 480 mAh" in done.out
    assert "only in real time" not in done.err
    assert (server.recording, server.licence_free) == (False, True)


def test_current_is_on_the_time_base_of_the_decisions(replay, server):
    server.sleeping_a = lambda times_s: np.where((times_s >= 6) & (times_s < 7), 0.012, 0.002)
    trace = replay("--meter", server.name, "--realtime").trace
    assert trace == pytest.approx({4: 3, 5: 3, 6: 3, 7: 12, 8: 3, 9: 3, 10: 3}, abs=0.05)


def test_each_recording_has_its_own_current(replay, server, short_record, tmp_path):
    other = shutil.copy(short_record, tmp_path / "other.edf")
    assert replay(other, "--meter", server.name, "--realtime").status == 0
    for name in ("short", "other"):
        rows = read_table(tmp_path / "out" / f"{name}_current.tsv")
        assert [float(row["current_ma"]) for row in rows] == pytest.approx([3] * 7, abs=0.05)


def test_otiis_own_simulator_is_never_called_measured(replay, server):
    server.devices[0]["type"] = "Simulator"
    done = replay("--meter", server.name, "--realtime")
    assert done.sources == {"simulated"}
    assert "measure" not in done.out + done.err


def test_dropped_samples_are_reported(replay, server):
    server.lost = range(5 * RATE_HZ + 400, 5 * RATE_HZ + 2400)
    done = replay("--meter", server.name, "--realtime")
    assert "the meter dropped 0.5 s of samples" in done.summary["caveats"]
    assert (done.status, done.summary["mean_ma"]) == (0, pytest.approx(3, rel=0.001))


def test_a_server_that_disconnects_keeps_the_detections_and_the_current_so_far(replay, server):
    gone, sleep = threading.Event(), server.clock.sleep

    def has_sent_6_s():
        fetches = [r["data"] for r in server.requests if r["cmd"] == "recording_get_channel_data"]
        return any(f["index"] + f["count"] > 6 * RATE_HZ for f in fetches if f["channel"] == "mc")

    def answer_count(**request):
        if request["channel"] == "mc" and has_sent_6_s():
            gone.set()
            raise ConnectionResetError
        return count(**request)

    def sleep_until_it_has_gone(seconds):
        assert server.clock.now_s < server.started_s + 6 or gone.wait(30)
        sleep(seconds)

    count = server.recording_get_channel_data_count
    server.recording_get_channel_data_count = answer_count
    server.clock.sleep = sleep_until_it_has_gone
    done = replay("--meter", server.name, "--realtime")
    assert "it hung up" in done.refusal()
    assert "warning: going on without the meter" in done.err
    assert (done.decisions, done.cut_short_by) == (7, None)
    assert {4, 5, 6} <= done.trace.keys() <= {4, 5, 6, 7}
    assert done.summary["caveats"] == ["the meter's samples miss 4 of the replay's 10 s"]


def test_a_server_that_hangs_does_not_hang_the_replay(replay, server, monkeypatch):
    monkeypatch.setattr(live, "TIMEOUT_S", 0.2)
    over = threading.Event()
    server.before_each = lambda command: command != "recording_get_channel_data" or over.wait(60)
    server.otii_get_licenses = lambda: {
        "licenses": [{"type": "Automation", "available": True, "reserved_to": "us"}]
    }
    done = replay("--meter", server.name, "--realtime")
    over.set()
    assert "the meter has gone silent" in done.refusal()
    assert (done.decisions, done.trace, done.summary["mean_ma"]) == (7, {}, None)


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("devices", [], "has 0 meters"),
        ("main", False, "main output is off"),
        ("licence_free", False, "no Automation licence"),
        ("logged_in", False, "set OTII_USERNAME and OTII_PASSWORD"),
    ],
)
def test_a_meter_that_is_not_ready_stops_the_replay_before_it_starts(
    replay, server, monkeypatch, setting, value, message
):
    monkeypatch.setenv("OTII_USERNAME", "name")
    monkeypatch.setenv("OTII_PASSWORD", "hunter2")
    setattr(server, setting, value)
    done = replay("--meter", server.name)
    assert message in done.refusal()
    assert done.decisions == 0
    assert "hunter2" not in done.out + done.err


def test_an_absent_server_or_a_bad_port_is_refused(replay):
    with socket.socket() as unserved:
        unserved.bind(("127.0.0.1", 0))
        done = replay("--meter", f"otii:127.0.0.1:{unserved.getsockname()[1]}")
    assert "check that Otii runs its TCP server" in done.refusal()
    assert "99999 is not a port" in replay("--meter", "otii:127.0.0.1:99999").refusal()
