"""`ictus doctor`, on a virtual board behind a pseudo-terminal and a fake computer."""

import getpass
import grp
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from ictus_device.virtual import VirtualBoard
from ictus_protocol.frames import Decoder
from ictus_protocol.messages import Request, Status
from ictus_tools.boards import ports
from ictus_tools.boards.ports import open_serial
from ictus_tools.doctor import board as board_checks
from ictus_tools.doctor import linux
from ictus_tools.doctor import port as port_checks
from ictus_tools.targets.firmware import flash
from ictus_tools.targets.table import NUCLEO_L476RG
from ictus_trainer.models.model_file import PRETRAINED, PRETRAINED_1, load_model
from tests.support.boards import boot, stream_through
from tests.support.factories import loudness_model, tone
from tests.support.requirements import need_toolchain
from tests.support.serial_lines import on_a_pty

RULE = 'ATTRS{idVendor}=="0483", ATTRS{idProduct}=="374b"'


class SpyBoard(VirtualBoard):
    """Records the kinds of request that it gets, and answers unless `is_dead`."""

    def __init__(self, **options):
        super().__init__(**options)
        self.asked, self.is_dead, self._requests = set(), False, Decoder()

    def write(self, data):
        self.asked |= {frame.kind for frame in self._requests.feed(data) if frame}
        return None if self.is_dead else super().write(data)


class Computer:
    """A fake host with no tools, drives or other processes, until a test gives it some."""

    def __init__(self, root, monkeypatch):
        self.root, self.usb, self.denied = root, [], set()
        access = os.access
        monkeypatch.setenv("PATH", str(root / "bin"))
        monkeypatch.setattr(linux, "ROOT", root)
        monkeypatch.setattr(sys, "platform", "linux")
        monkeypatch.setattr(flash, "mounted_drives", lambda: root.glob("media/*"))
        monkeypatch.setattr(ports.list_ports, "comports", lambda: self.usb)
        monkeypatch.setattr(ports, "open_serial", lambda name: open_serial(name, self.timeout_s))
        # Nothing is denied to root, who may be running the tests.
        monkeypatch.setattr(
            os, "access", lambda path, mode: str(path) not in self.denied and access(path, mode)
        )
        self.timeout_s = 10

    def write(self, name, text=""):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def install(self, program, script):
        self.write(f"bin/{program}", f"#!/bin/sh\n{script}\n").chmod(0o755)

    def install_tools(self):
        for program in ("arm-none-eabi-gcc", "arm-none-eabi-objcopy", "st-flash"):
            self.install(program, "echo v1")

    def plug_in(self, device):
        self.write("sys/usb/busnum", "1\n")
        folder = self.write("sys/usb/devnum", "12\n").parent
        self.usb.append(
            SimpleNamespace(device=device, vid=0x483, pid=0x374B, usb_device_path=folder)
        )
        return self.write("dev/bus/usb/001/012")


@pytest.fixture
def computer(tmp_path, monkeypatch):
    return Computer(tmp_path, monkeypatch)


@pytest.fixture
def board():
    return SpyBoard(built_in=load_model(PRETRAINED).device.data)


@pytest.fixture
def nucleo(computer, board):
    with on_a_pty(board) as device:
        computer.plug_in(device)
        yield device


@pytest.fixture
def doctor(ictus):
    """Return the text of each verdict and subject, having checked the exit status against them."""

    def run(*arguments):
        outcome, found = ictus("doctor", *arguments, check=False), {}
        for line in outcome.out.splitlines():
            if not line.startswith(" "):
                key = " ".join(line.split()[:2])
            found[key] = found.get(key, "") + line[20:]
        if any(key.startswith("BROKEN") for key in found):
            assert "to fix" in outcome.refusal()
        else:
            assert (outcome.status, outcome.err) == (0, "")
        return found

    return run


def test_a_healthy_board_passes_and_is_only_asked_and_given_the_time(
    doctor, computer, nucleo, board
):
    computer.install_tools()
    found = doctor()
    assert list(found) == ["ok toolchain", "ok flashing", "ok port", "ok board", "ok model"]
    assert found["ok board"] == "virtual answers, in protocol version 1"
    assert found["ok model"].endswith("built-in, the pretrained one")
    assert board.asked == {Request.HELLO, Request.STATUS, Request.CLOCK}


def test_the_real_toolchain_builds_the_test_program(doctor):
    need_toolchain()
    found = doctor("--port", "virtual")
    assert "builds for the Cortex-M4F" in found["ok toolchain"]
    assert "there is none" in found["warning model"]


def test_tools_are_needed_only_until_the_nucleo_answers(doctor, computer, nucleo, board):
    assert {"warning toolchain", "warning flashing", "ok board"} <= set(doctor())
    board.is_dead, computer.timeout_s = True, 0.01
    found = doctor()
    assert "apt install gcc-arm-none-eabi" in found["BROKEN toolchain"]
    assert "install stlink-tools or openocd" in found["BROKEN flashing"]
    assert "`ictus flash`" in found["BROKEN board"]


def test_tools_that_are_there_but_do_not_work_are_broken(doctor, computer):
    computer.install_tools()
    computer.install("arm-none-eabi-gcc", '[ "$1" = --version ] || ! echo no string.h >&2')
    computer.install("st-flash", "echo no libusb; exit 127")
    found = doctor()
    assert "newlib is installed with it.no string.h" in found["BROKEN toolchain"]
    assert "st-flash does not run (no libusb)" in found["BROKEN flashing"]


def test_the_usb_drive_counts_as_a_flasher_and_its_failure_is_quoted(doctor, computer):
    computer.write("media/NODE_L476RG/FAIL.TXT", "SWD ERROR\r\n")
    found = doctor()
    assert "the board's drive" in found["ok flashing"]
    assert "failed (SWD ERROR)" in found["warning flashing"]


def test_a_probe_that_may_not_be_opened_gets_a_udev_rule(doctor, computer, nucleo):
    computer.install_tools()
    computer.denied.add(str(computer.root / "dev/bus/usb/001/012"))
    assert RULE in doctor()["warning flashing"]


@pytest.mark.parametrize(
    ("platform", "kernel", "hint"),
    [
        ("darwin", "", "only charges"),
        ("linux", "5.15-microsoft-standard", "usbipd"),
        ("win32", "", "STSW-LINK009"),
    ],
)
def test_an_absent_board_gets_the_systems_likely_cause(
    computer, monkeypatch, platform, kernel, hint
):
    computer.write("proc/sys/kernel/osrelease", kernel)
    monkeypatch.setattr(sys, "platform", platform)
    assert hint in port_checks.why_no_port(NUCLEO_L476RG)


def test_no_board_or_several_are_broken(doctor, computer):
    assert "only charges" in doctor()["BROKEN port"]
    for device in "ab":
        computer.plug_in(device)
    assert doctor()["BROKEN port"].endswith("(a, b); choose with --port")


@pytest.mark.parametrize(
    ("mode", "members", "fix"),
    [
        (0o660, [], "`sudo usermod -aG uucp $USER`"),
        (0o660, ["ada"], "after logging in, so log out and in again"),
        (0o600, [], RULE),
    ],
)
def test_a_forbidden_port_gets_the_fix_for_its_cause(
    doctor, computer, nucleo, board, monkeypatch, mode, members, fix
):
    computer.denied.add(nucleo)
    Path(nucleo).chmod(mode)
    if os.geteuid() == 0:  # root's own group is one that nobody should be told to join
        os.chown(nucleo, -1, 20)
    gid = Path(nucleo).stat().st_gid
    monkeypatch.setattr(grp, "getgrall", lambda: [grp.struct_group(("uucp", "", gid, members))])
    monkeypatch.setattr(getpass, "getuser", lambda: "ada")
    assert fix in doctor()["BROKEN port"]
    assert not board.asked


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /proc")
def test_a_program_that_holds_the_port_is_named_and_not_disturbed(ictus, board):
    with on_a_pty(board) as device:
        descriptor = os.open(device, os.O_RDWR | os.O_NOCTTY)
        with subprocess.Popen(
            [shutil.which("cat")], stdin=subprocess.PIPE, stdout=descriptor
        ) as cat:
            os.close(descriptor)
            (finding,) = port_checks.check_port(device)
            outcome = ictus("doctor", "--port", device, check=False)
    assert f"(process {cat.pid}); close that" in finding.text
    assert (outcome.status, finding.text in outcome.out, board.asked) == (1, True, set())


def test_on_a_mac_lsof_names_the_holder(computer, nucleo, monkeypatch):
    computer.install("lsof", r"printf 'p41\ncscreen\nf5\n'")
    monkeypatch.setattr(sys, "platform", "darwin")
    (finding,) = port_checks.check_port(nucleo)
    assert "in use by screen (process 41)" in finding.text


def test_a_lock_by_an_unlisted_process_is_reported_as_a_busy_port(doctor, nucleo):
    with open_serial(nucleo):
        assert "this port is busy" in doctor()["BROKEN board"]


def test_modem_manager_is_a_warning_until_udev_keeps_it_off(doctor, computer, nucleo):
    computer.write("proc/1/comm", "ModemManager\n")
    assert RULE in doctor()["warning port"]
    number = Path(nucleo).stat().st_rdev
    tags = "E:ID_BUS=usb\nE:ID_MM_DEVICE_IGNORE=1\n"
    computer.write(f"run/udev/data/c{os.major(number)}:{os.minor(number)}", tags)
    assert "warning port" not in doctor()


def test_a_wrong_port_is_broken_and_no_file_is_made_or_changed(doctor, ictus, computer):
    notes, kept = computer.write("notes.txt", "mine"), computer.root / "flash"
    assert "is not a serial port" in doctor("--port", notes)["BROKEN port"]
    assert "no such port" in doctor("--port", computer.root / "tty")["BROKEN board"]
    assert "no such file" in doctor("--port", f"virtual:{kept}")["BROKEN port"]
    assert (notes.read_text(), kept.exists()) == ("mine", False)
    ictus("device", "settings", "--length", 30, "--port", f"virtual:{kept}")
    before = kept.read_bytes()
    assert "ok board" in doctor("--port", f"virtual:{kept}")
    assert kept.read_bytes() == before


def test_another_protocol_version_is_broken(doctor, nucleo, monkeypatch):
    monkeypatch.setattr("ictus_tools.boards.board.PROTOCOL_VERSION", 2)
    assert "version 1 and this Ictus version 2; run `ictus flash`" in doctor()["BROKEN board"]


@pytest.mark.parametrize(
    ("field", "value", "verdict", "text"),
    [
        ("model_format", 0, "BROKEN", "models of format 0"),
        ("model_format", 1, "warning", "works, but reads only models of format 1"),
        ("reset_cause", 2, "warning", "the watchdog reset it"),
        ("store_health", Status.FLASH_FAILED, "BROKEN", "writing the flash failed"),
        ("timed_out", 1, "warning", "its stream has stopped coming"),
        ("latched", 1, "warning", "one is latched"),
        ("muted_s", 90, "warning", "muted for 90 s more"),
        ("lessons", 2, "ok", "2 lessons; tests/hil wipes what it has learned"),
    ],
)
def test_greeting_and_status_fields_become_findings(field, value, verdict, text):
    board = boot(model=loudness_model())
    status = board.status()
    board.status = lambda: status
    (owner,) = (each for each in (board.greeting, status) if field in vars(each))
    setattr(owner, field, value)
    (finding,) = (each for each in board_checks.check_board(board) if text in each.text)
    assert finding.verdict == verdict


def test_a_fault_in_the_signal_is_named():
    board = boot()
    stream_through(board, loudness_model(), tone((5, 0)))
    texts = [each.text for each in board_checks.check_board(board) if each.verdict == "warning"]
    assert texts == [
        "it has a flat or railed channel (or no EEG: only noise or mains); check the electrodes"
    ]


def test_the_first_releases_model_is_known_by_its_name():
    findings = board_checks.check_board(boot(model=load_model(PRETRAINED_1).device))
    assert [each.text[8:] for each in findings][1:] == [", built-in, pretrained-1"]
