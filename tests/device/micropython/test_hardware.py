"""The start-up files and their pins, on CPython with mocks of the boards' modules."""

import importlib
import re
import sys
from itertools import pairwise
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest

from ictus_board import panel
from ictus_device import sources
from ictus_device._core import ffi, lib
from ictus_device.stream import split
from ictus_protocol.frames import Decoder, Frame
from ictus_protocol.messages import Action, EventKind, Request, Status
from ictus_tools.boards.memory import read_events
from ictus_tools.targets.micropython.native import RUNTIME
from tests.support.factories import loudness_model, tone
from tests.support.micropython_engines import boot_on_cpython


def test_gestures_match_the_cores_even_when_edges_are_delivered_late():
    rng = np.random.default_rng(0)
    ticks = rng.choice(
        [1, 2, 10, 20, 80, 200, 700], 4000, p=[0.1, 0.1, 0.3, 0.25, 0.15, 0.08, 0.02]
    )
    times_ms = (2**29 - 5000 + 10 * np.cumsum([0, *ticks])).tolist()
    core_button, button, expected, found = ffi.new("ictus_button *"), panel.Button(), [], []
    for change, (start_ms, end_ms) in enumerate(pairwise(times_ms)):
        closed = change % 2 == 0
        expected += [
            lib.ictus_button_poll(core_button, closed, ms) for ms in range(start_ms, end_ms, 10)
        ]
        found.append(button.poll(closed, start_ms % 2**29))
    expected, found = (list(filter(None, each)) for each in (expected, found))
    assert found == expected[: len(found)]
    assert len(expected) - len(found) <= 1
    assert set(found) == {Action.PRESS, Action.CONFIRM, Action.REJECT, Action.UNDO}


def test_led_patterns_match_the_c_drivers():
    written = re.findall(
        r"(?:\] =|_ANSWER) (0x\w+)", next(sources.DEVICE.glob("*/led.c")).read_text()
    )
    assert [int(each, 16) for each in written] == [
        *(each * 0x10001 for each in panel.PATTERNS),
        *panel.RESULTS,
        panel.LIMITED,
        panel.LABEL_ONLY,
    ]


DEFAULT_PINS = (RUNTIME / "ictus_pins.py").read_text()


class Scenario:
    """Sends a signal that raises an alarm, holds the button from 1 to 3 s, and ends after 8 s."""

    def __init__(self):
        steps = [(Request.SAMPLES, each.tobytes()) for each in split([tone((5, 400))], 64)]
        requests = [(Request.HELLO, b"\1\0"), (Request.START, b""), *steps]
        frames = [Frame(kind, number, payload) for number, (kind, payload) in enumerate(requests)]
        self.input = bytearray(b"".join(frame.encode() for frame in frames))
        self.output, self.lit, self.now_ms, self.requests = bytearray(), {}, 0, len(frames)
        self.on_change, self.buzzing = None, {}

    def wait(self, *_):
        self.now_ms += 10
        if self.now_ms in (1000, 3000):
            self.on_change(self.now_ms == 1000)
        if self.now_ms > 8000:
            raise TimeoutError

    def read(self, size):
        taken = bytes(self.input[:size])
        del self.input[:size]
        return taken

    def light(self, lit):
        self.lit[self.now_ms] = lit

    def buzz(self, buzzes):
        self.buzzing[self.now_ms] = buzzes


def pico_mocks(scenario):
    button = SimpleNamespace(closed=False)
    button.value = lambda: not button.closed

    def irq(handler, trigger):
        """As an ESP32's, it has no `hard`."""
        scenario.on_change = lambda closed: (setattr(button, "closed", closed), handler(button))

    button.irq = irq
    machine, select = MagicMock(), MagicMock()
    machine.Pin.side_effect = lambda pin, *how, **value: {
        14: SimpleNamespace(value=scenario.buzz),
        15: button,
        "LED": SimpleNamespace(value=scenario.light),
    }[pin]
    select.poll().poll = lambda timeout_ms: scenario.input or (timeout_ms and scenario.wait())
    stream = SimpleNamespace(
        buffer=SimpleNamespace(read=scenario.read, write=scenario.output.extend)
    )
    board_sys = SimpleNamespace(
        stdin=stream,
        stdout=stream,
        platform="rp2",
        implementation=SimpleNamespace(name="micropython"),
    )
    time = SimpleNamespace(ticks_ms=lambda: scenario.now_ms)
    return {
        "machine": machine,
        "micropython": MagicMock(),
        "select": select,
        "time": time,
        "sys": board_sys,
    }


def feather_mocks(scenario):
    events = []
    scenario.on_change = lambda closed: events.append(
        SimpleNamespace(pressed=closed, timestamp=scenario.now_ms)
    )

    def output(write):
        value = property(fset=lambda _, high: write(high))
        return type("Output", (), {"switch_to_output": MagicMock(), "value": value})()

    outputs = {"LED": output(scenario.light), "D6": output(scenario.buzz)}
    port = type("Port", (), {"in_waiting": property(lambda _: len(scenario.input))})()
    port.read, port.write = scenario.read, scenario.output.extend
    keypad = MagicMock()
    keypad.Keys().events.get = lambda: events.pop(0) if events else None
    return {
        "board": SimpleNamespace(D5="D5", D6="D6", LED="LED"),
        "digitalio": SimpleNamespace(DigitalInOut=outputs.get),
        "keypad": keypad,
        "microcontroller": MagicMock(),
        "supervisor": SimpleNamespace(ticks_ms=lambda: scenario.now_ms),
        "usb_cdc": SimpleNamespace(data=port),
        "time": SimpleNamespace(sleep=scenario.wait),
        "sys": SimpleNamespace(implementation=SimpleNamespace(name="circuitpython")),
    }


def run_with(modules, path, monkeypatch):
    """Only ictus_pins and the interpreter's own `on_*` module see the mocks."""
    importlib.import_module("ictus_board.loop")
    importlib.import_module("ictus_board.python.engine")
    text = path.read_text().replace("from ictus.", "from ictus_board.")
    code = compile(re.sub(r"(?m)^(import|del) ictus\b.*", "", text), path, "exec")
    with monkeypatch.context() as patch:
        for name, module in modules.items():
            patch.setitem(sys.modules, name, module)
        try:
            exec(code, {})
        finally:
            for name in (
                "ictus_board.machine_watchdog",
                "ictus_board.on_micropython",
                "ictus_board.on_circuitpython",
            ):
                sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("start_up", "mocks"), [("main.py", pico_mocks), ("circuitpython/code.py", feather_mocks)]
)
def test_a_board_serves_the_link_drives_its_led_and_buzzer_and_learns_from_its_button(
    start_up, mocks, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ictus_pins.py").write_text(DEFAULT_PINS + "FRONT_END = None\n")
    (tmp_path / "model.bin").write_bytes(loudness_model().data)
    boot_on_cpython(tmp_path)  # imports every other module before the mocks are in place
    scenario = Scenario()
    with pytest.raises(TimeoutError):
        run_with(mocks(scenario), RUNTIME / start_up, monkeypatch)

    assert capsys.readouterr().out == "Ictus: plain engine; 3600 s of history\n"
    assert [reply.status for reply in Decoder().feed(bytes(scenario.output))] == [
        Status.OK
    ] * scenario.requests
    kinds = [event.kind for event in read_events(boot_on_cpython(tmp_path)).values()]
    assert kinds == [
        EventKind.STREAM,
        EventKind.ALARM,
        EventKind.ACKNOWLEDGE,
        EventKind.LESSON,
        EventKind.ALARM_END,
    ]
    assert [scenario.buzzing[ms] for ms in range(50, 8000, 100)] == [True] * 35 + [False] * 45
    shown = "".join(".#"[scenario.lit[ms]] for ms in range(50, 8000, 100))
    assert re.fullmatch(
        r"#{35}\.{6}#{20}\.{6}(#\.|\.#)+[#.]?", shown
    )  # alarm, one long blink, fault


@pytest.mark.parametrize("held", [False, True])
def test_boot_py_takes_the_drive_and_the_port_unless_the_button_is_held(held, monkeypatch):
    monkeypatch.chdir(RUNTIME)
    modules = feather_mocks(Scenario()) | {
        n: MagicMock() for n in ("digitalio", "storage", "usb_cdc")
    }
    button = modules["digitalio"].DigitalInOut("D5").__enter__()
    button.value = False  # until the pull-up has charged the wire
    modules["time"] = SimpleNamespace(sleep=lambda _: setattr(button, "value", not held))
    run_with(modules, RUNTIME / "circuitpython" / "boot.py", monkeypatch)
    if held:
        assert modules["storage"].mock_calls == modules["usb_cdc"].mock_calls == []
    else:
        modules["storage"].remount.assert_called_once_with("/", readonly=False)
        modules["usb_cdc"].enable.assert_called_once_with(console=False, data=True)
