"""Bluetooth LE on the real interpreter, with a mock `bluetooth` module and no radio."""

import json
import uuid

from ictus_protocol.messages import Action, State
from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from ictus_tools.boards.memory import act
from ictus_tools.boards.micropython import run_micropython
from tests.support.boards import stream_through
from tests.support.factories import loudness_model, tone
from tests.support.micropython_engines import install, run_script
from tests.support.requirements import ROOT
from tests.support.waiting import wait_until

# The calls in MicroPython's manual, each logged to a file.
MOCK_BLUETOOTH = """
import json

def UUID(text):
    return bytes(reversed(bytes.fromhex(text.replace("-", ""))))

class BLE:
    is_active, failures = False, 0

    def log(self, *call):
        assert self.is_active
        if BLE.failures:
            BLE.failures -= 1
            raise OSError(12)
        with open("radio.log", "a") as log:
            log.write(json.dumps(call) + "\\n")

    def active(self, on):
        BLE.is_active = on

    def config(self, *, gap_name=None, **pairing):
        if pairing:
            raise ValueError("unknown config param")
        self.log("name", gap_name)

    def irq(self, handler):
        BLE.handler = [handler]

    def gatts_register_services(self, services):
        ((service, characteristics),) = services
        characteristic, flags = characteristics[0]
        self.log("service", service.hex(), characteristic.hex(), flags)
        return ((16,),)

    def gatts_write(self, handle, data, send_update=False):
        assert handle == 16 and send_update
        self.log("notify", *data)

    def gap_advertise(self, interval_us, adv_data, *, resp_data):
        assert len(adv_data) <= 31 and len(resp_data) <= 31
        self.log("advertise", adv_data.hex(), resp_data.hex())
"""


def calls(folder, name):
    lines = (folder / "radio.log").read_text().split("\n")[:-1]
    return [rest for first, *rest in map(json.loads, lines) if first == name]


def with_radio(folder, module=MOCK_BLUETOOTH):
    install("viper", folder, loudness_model())
    (folder / "bluetooth.py").write_text(module)
    with (folder / "ictus_pins.py").open("a") as pins:
        pins.write("BLUETOOTH = 'Kim'\n")
    return folder


def test_a_board_advertises_the_documented_service_and_notifies_each_change(tmp_path):
    model, notified = loudness_model(), [State.FAULT]

    def expect(state):
        notified.append(state)
        wait_until(lambda: calls(tmp_path, "notify") == [[each] for each in notified])

    with run_micropython(str(with_radio(tmp_path))) as port:
        board = Board(Link(port, "board"))
        expect(State.OK)
        stream_through(board, model, tone((4, 400)))
        board.stop()
        expect(State.ALARM)
        act(board, Action.MUTE, 600)
        expect(State.MUTED)
        act(board, Action.ACKNOWLEDGE)
        expect(State.OK)
    ((service, characteristic, flags),) = calls(tmp_path, "service")
    assert flags == 0x12  # read and notify
    assert calls(tmp_path, "advertise") == [["020106" + "1107" + service, "0409" + b"Kim".hex()]]
    for each in (service, characteristic):
        assert (
            str(uuid.UUID(bytes=bytes.fromhex(each)[::-1]))
            in (ROOT / "docs/reference/alerts.md").read_text()
        )


def test_a_failed_call_is_retried_and_advertising_resumes_after_a_disconnect(tmp_path):
    script = """
from bluetooth import BLE
from ictus.radio import Radio
radio = Radio("x" * 29)
BLE.failures = 2
for _ in range(4):
    radio.show("alarm")
BLE.handler[0](2, (0, 0, b""))
radio.show("alarm")
radio.close()
assert not BLE.is_active
"""
    run_script(with_radio(tmp_path), script)
    assert calls(tmp_path, "notify") == [[State.FAULT], [State.ALARM]]
    assert len(calls(tmp_path, "advertise")) == 2


def test_a_board_with_no_radio_still_detects(tmp_path):
    with run_micropython(str(with_radio(tmp_path, "raise ImportError('none')"))) as port:
        decisions = stream_through(Board(Link(port, "board")), loudness_model(), tone((4, 400)))
    assert decisions[-1].state == State.ALARM
