"""The tools' portability to Windows and macOS, as far as it can be tested on Linux."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
import serial

from ictus_device.virtual import VirtualBoard
from ictus_tools.boards import ports
from ictus_tools.power.meters import choosing

NAME = "µ 発作"  # cp1252 can encode only the first character
FORBIDDEN_ON_WINDOWS = re.compile(r'[<>:"\\|?*]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)


def test_the_commands_need_no_posix_and_no_unicode_console(record, tmp_path):
    shutil.copy(record, tmp_path / f"{NAME}.edf")
    shutil.copy(next(record.parent.glob("*_events.tsv")), tmp_path / f"{NAME}_events.tsv")
    commands = (
        f"inspect '{NAME}.edf'",
        f"personalise '{NAME}.edf' --out out/m.ictus",
        f"detect '{NAME}.edf' --out out/desktop",
        f"replay '{NAME}.edf' --port virtual:out/flash --feedback --out out/board",
        "device pull --port virtual:out/flash --out out/pulled",
        "export out/m.ictus --out out/export",
        "build --board circuitpython --out out/bundle",
        "replay --help",
    )
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("like_windows.py"), *commands],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"},
        capture_output=True,
        encoding="cp1252",
    )
    assert done.returncode == 0, done.stderr
    assert "µ \\u767a\\u4f5c: 97 decisions and 1 alarm" in done.stdout
    assert NAME.encode() in (tmp_path / "out/board/report.html").read_bytes()
    assert not [
        path for path in tmp_path.glob("out/**/*") if FORBIDDEN_ON_WINDOWS.search(path.name)
    ]


@pytest.mark.parametrize("name", ["COM3", "com12", r"\\.\COM10", "/dev/cu.usbmodem1103"])
def test_a_port_name_reaches_pyserial_unchanged(ictus, monkeypatch, name):
    boards = {name: nullcontext(VirtualBoard())}
    monkeypatch.setattr(serial, "serial_for_url", lambda url, *_, **__: boards[url])
    assert "board: virtual" in ictus("device", "info", "--port", name).out


@pytest.mark.parametrize(
    ("cause", "message"),
    [
        ("FileNotFoundError(2, 'The system cannot find the file specified.', None, 2)", "no such"),
        ("PermissionError(13, 'Access is denied.', None, 5)", "this port is busy"),
    ],
)
def test_pyserials_errors_on_windows_are_explained(refusal, monkeypatch, cause, message):
    def refuse(url, *_, **__):
        raise serial.SerialException(f"could not open port {url!r}: {cause}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    assert message in refusal("device", "info", "--port", "COM3")


def test_the_colon_of_a_drive_letter_is_kept_in_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ports.connect(r"virtual:C:\boards\flash"):
        assert Path(r"C:\boards\flash").is_file()
    assert choosing.is_file(r"C:\meter\run.csv")
    assert not choosing.is_file("ppk2:COM5")
