"""A full disk or Ctrl-C, at any moment, leaves whole files: the earlier ones or the new ones."""

import errno
import os
import resource
import shutil
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from ictus_device.flash import Flash
from ictus_device.virtual import VirtualBoard
from ictus_protocol import IctusError
from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from ictus_tools.targets.firmware import build
from ictus_trainer.models.model_file import PRETRAINED, Model, save_model
from ictus_trainer.storage.atomic import write_atomically, write_together
from ictus_trainer.storage.locks import locked_output
from tests.support.factories import loudness_model, read_table

NAME = "sub-c_acq-synthetic_run-01"


def contents(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def full_disk():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


FAULTS = [(full_disk, 1, "No space left on device); free some"), (ctrl_c, 130, "interrupted")]


@pytest.fixture(autouse=True)
def _ctrl_c_interrupts():
    """A shell starts a job in the background with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def inject_fault(patch, owner, name, fault, nth):
    """Call `fault` just before the nth call of a function."""
    calls, function = count(1), getattr(owner, name)

    def call(*arguments, **options):
        if next(calls) == nth:
            fault()
        return function(*arguments, **options)

    patch.setattr(owner, name, call)


@pytest.fixture
def loudness(tmp_path):
    save_model(Model(loudness_model(), {}), tmp_path / "loudness.ictus")
    return tmp_path / "loudness.ictus"


@pytest.mark.parametrize(("fault", "status", "message"), FAULTS)
@pytest.mark.parametrize(
    ("command", "last"),
    [
        ("detect {record} --out {out}", 3),
        ("replay {record} --port virtual --out {out}", 4),
        ("export {pretrained} --out {out}", 3),
        ("build --board circuitpython --out {out}", 40),
        ("personalise {record} --out {out}/m.ictus", 1),
        ("train {record} --detector knn --out {out}/m.ictus", 1),
    ],
)
def test_a_command_that_cannot_write_its_last_file_changes_no_file(
    ictus, monkeypatch, record, loudness, tmp_path, command, last, fault, status, message
):
    out = tmp_path / "out"
    out.mkdir()
    shutil.copy(loudness, out / "m.ictus")
    for name in (f"{NAME}_windows.tsv", f"{NAME}_current.tsv", "ictus_model.h", "boot.py"):
        (out / name).write_text("earlier")
    before = contents(out)
    inject_fault(monkeypatch, os, "fsync", fault, last)
    words = (word.format(record=record, out=out, pretrained=PRETRAINED) for word in command.split())
    outcome = ictus(*words, check=False)
    assert outcome.status == status
    assert message in outcome.err.splitlines()[-1]
    assert contents(out) == before


@pytest.mark.parametrize(("fault", "status", "message"), FAULTS)
def test_a_failed_report_write_keeps_the_tables_and_the_earlier_report(
    ictus, monkeypatch, record, loudness, tmp_path, fault, status, message
):
    out = tmp_path / "out"
    earlier = {"run.json": b"earlier", "report.html": b"earlier"}
    write_together({out / name: content for name, content in earlier.items()})
    inject_fault(monkeypatch, os, "fsync", fault, 4)
    outcome = ictus("detect", record, "--model", loudness, "--out", out, check=False)
    assert (outcome.status, message in outcome.err) == (status, True)
    assert contents(out).items() > earlier.items()
    assert len(read_table(out / f"{NAME}_windows.tsv")) == 97


def test_a_firmware_image_never_lies_beside_another_builds_elf(
    refusal, monkeypatch, firmware, tmp_path
):
    def copy_the_usual_build(*command):
        output = command[-1] if "binary" in command else next(w for w in command if w[:2] == "-o")
        output = Path(str(output).removeprefix("-o"))
        shutil.copy(firmware.elf.with_name(output.name), output)

    earlier = {"ictus.elf": b"earlier", "ictus.bin": b"earlier"}
    write_together({tmp_path / name: content for name, content in earlier.items()})
    monkeypatch.setattr(build, "_run", copy_the_usual_build)
    inject_fault(monkeypatch, os, "fsync", full_disk, 4)  # after the two C files and the ELF
    assert "ictus.bin: cannot write it" in refusal("build", "--out", tmp_path)
    assert contents(tmp_path) == earlier


def test_an_interrupted_replay_is_kept_apart_from_an_earlier_whole_one(
    ictus, monkeypatch, record, loudness, tmp_path
):
    out = tmp_path / "out"
    command = ("replay", record, "--port", "virtual", "--model", loudness, "--out", out)
    ictus(*command)
    whole = contents(out)
    inject_fault(monkeypatch, Board, "feed", ctrl_c, 50)
    outcome = ictus(*command, check=False)
    assert outcome.status == 130
    assert f"incomplete/{NAME}: " in outcome.out
    assert contents(out).items() > whole.items()
    assert 0 < len(read_table(out / "incomplete" / f"{NAME}_windows.tsv")) < 50
    assert "an interruption" in (out / "incomplete" / "run.json").read_text()


def test_ctrl_c_inside_the_virtual_board_is_not_swallowed(monkeypatch, capfd):
    board = Board(Link(VirtualBoard(), "virtual"))
    inject_fault(monkeypatch, Flash, "program", ctrl_c, 1)
    with pytest.raises(KeyboardInterrupt):
        board.install(loudness_model())
    assert capfd.readouterr().err == ""
    board.install(loudness_model())
    assert board.status().model_crc == loudness_model().crc


def test_ctrl_c_waits_until_files_that_belong_together_are_all_in_place(monkeypatch, tmp_path):
    write_together({tmp_path / name: "old" for name in "abc"})
    inject_fault(monkeypatch, Path, "replace", ctrl_c, 2)
    with pytest.raises(KeyboardInterrupt):
        write_together({tmp_path / "a": "new", tmp_path / "b": "new", tmp_path / "c": None})
    assert contents(tmp_path) == {"a": b"new", "b": b"new"}
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_no_file_is_replaced_if_one_of_the_group_cannot_be(tmp_path):
    write_together({tmp_path / "a": "old", tmp_path / "b" / "inside": "old"})
    with pytest.raises(IctusError, match="b: cannot write it"):
        write_together({tmp_path / "a": "new", tmp_path / "b": "new"})
    assert contents(tmp_path) == {"a": b"old", "b/inside": b"old"}


def test_a_write_that_the_system_cuts_short_leaves_the_earlier_file(tmp_path):
    write_atomically(tmp_path / "a", "µ\n")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, limits[1]))
    try:
        with pytest.raises(IctusError, match="free some space"):
            write_atomically(tmp_path / "a", bytes(2 << 20))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == {"a": b"\xc2\xb5\n"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="only Linux has /dev/full")
def test_output_sent_to_a_full_disk_gets_one_message():
    command = [sys.executable, "-m", "ictus_tools", "inspect", PRETRAINED, "--json"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    (message,) = done.stderr.splitlines()
    assert (done.returncode, "No space left" in message) == (1, True)


def test_ctrl_c_while_the_commands_are_imported_gives_no_traceback():
    script = """
import runpy, sys

def interrupt(event, arguments):
    if event == "import" and arguments[0] == "typer":
        raise KeyboardInterrupt

sys.addaudithook(interrupt)
runpy.run_module("ictus_tools", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "error: interrupted\n")


def test_a_second_command_on_one_folder_is_refused(refusal, record, tmp_path):
    with locked_output(tmp_path):
        assert "another command is using it" in refusal("detect", record, "--out", tmp_path)


def test_sigterm_leaves_no_temporary_file(ictus, record, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    assert ictus("detect", record, "--out", tmp_path, check=False).status == 130
    assert list(tmp_path.iterdir()) == []
