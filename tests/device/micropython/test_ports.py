"""Where ports differ: which get native code, and what `ictus flash` says of each."""

import json
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock, PropertyMock

import pytest

from ictus_board import board
from ictus_board import native as on_board
from ictus_protocol import IctusError
from ictus_tools.boards import ports
from ictus_tools.targets.micropython import native, outlook, remote
from tests.support.boards import boot

XTENSA, ARMV6M = 10 << 10 | 3 << 8 | 6, 4 << 10 | 3 << 8 | 6
USUAL = ["select", "binascii.crc32", "machine.WDT"]


def surveyed(monkeypatch, mpy, version, machine, modules=USUAL, heap_bytes=230_000):
    facts = [
        "micropython",
        mpy,
        version,
        machine,
        modules,
        heap_bytes,
        False,
        4096,
        10**6,
        0,
        "/",
        None,
    ]
    monkeypatch.setattr(remote, "_mpremote", lambda *_: json.dumps(facts))
    return remote.survey(None)


@pytest.mark.parametrize(
    ("mpy", "version", "machine", "expected"),
    [
        (XTENSA, (1, 24), "Generic ESP32 module with ESP32", native.ESP32),
        (XTENSA, (1, 25), "FeatherS3 with ESP32-S3", native.ESP32),
        (XTENSA, (1, 23), "Generic ESP32 module with ESP32", None),
        (XTENSA, (1, 25), "Generic ESP32S2 module with ESP32S2", None),
        (XTENSA, (1, 25), "LOLIN_S2_MINI with ESP32-S2FN4R2", None),
        (ARMV6M, (1, 23), "Raspberry Pi Pico with RP2040", native.ARMV6M),
    ],
)
def test_the_host_and_the_board_agree_on_where_native_code_is_safe(
    monkeypatch, mpy, version, machine, expected
):
    survey = surveyed(monkeypatch, mpy, version, machine)
    assert (survey.instruction_set, bool(survey.why_python)) == (expected, not expected)
    about = SimpleNamespace(_mpy=mpy, version=(*version, 0), _machine=machine)
    monkeypatch.setattr(on_board, "sys", SimpleNamespace(implementation=about, modules=sys.modules))
    assert on_board._build() == (expected.name if expected else "-")


def test_a_native_board_claims_the_cores_detectors():
    assert boot().greeting.detectors == board._NATIVE_DETECTORS


def test_a_build_without_select_and_crc32_is_refused(monkeypatch):
    with pytest.raises(IctusError, match=r"lacks select and binascii\.crc32"):
        surveyed(monkeypatch, ARMV6M, (1, 25), "PCA10040 with NRF52832", [])


def test_flash_says_what_a_micropython_board_will_and_will_not_do(monkeypatch):
    pico_w = surveyed(monkeypatch, ARMV6M, (1, 25), "", [*USUAL, "bluetooth", "network.WLAN"])
    assert [line for line in outlook.micropython_outlook(pico_w, True) if " not " in line] == [
        "it will not alert over Wi-Fi: run `mpremote mip install umqtt.simple`"
    ]
    small = surveyed(monkeypatch, ARMV6M, (1, 25), "", heap_bytes=120_000)
    assert outlook.micropython_outlook(small, True)[1].startswith("it will not learn")


@pytest.mark.parametrize(
    ("hardware", "will"),
    [
        ("Raspberry Pi Pico with rp2040", ["detect", "learn"]),
        ("Raspberry Pi Pico W with rp2040", ["detect"]),
        ("Raspberry Pi Pico 2 with rp2350a", ["detect"]),
        ("Adafruit Feather M4 Express with samd51j19", []),
    ],
)
def test_flash_says_what_a_circuitpython_board_will_do(ictus, tmp_path, hardware, will):
    (tmp_path / "boot_out.txt").write_text(f"Adafruit CircuitPython 10.0.0 on 2025; {hardware}\r\n")
    lines = ictus("flash", "--board", "circuitpython", "--drive", tmp_path).out.splitlines()[1:]
    assert [line.split()[2] for line in lines if not line.startswith("it will not")] == will
    assert lines[-1] == "it will not alert by radio: that needs MicroPython"


def test_device_info_says_what_a_board_will_and_will_not_do(ictus):
    facts = json.loads(ictus("device", "info", "--port", "virtual", "--json").out)
    assert (facts["will"], facts["will_not"]) == (None, ["detect (it has no model)"])


def test_rts_is_cleared_before_dtr_and_before_the_port_closes(monkeypatch):
    line, order = MagicMock(), []
    line.__enter__.return_value = line
    line.__exit__.side_effect = lambda *_: order.append("closed")
    for name in ("rts", "dtr"):
        setter = PropertyMock(side_effect=lambda level, name=name: order.append((name, level)))
        setattr(type(line), name, setter)
    monkeypatch.setattr(ports, "open_serial", lambda name: line)
    with ports.open_port("COM3"):
        assert order == []
    assert order == [("rts", False), ("dtr", False), "closed"]
