"""Runs the guides' commands as written, and parses those that cannot be run here."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from ictus_tools.cli import app
from ictus_trainer.recordings.synthetic import write_patient
from tests.docs import pages
from tests.support.requirements import ROOT, need_micropython, need_renode

NOT_RUN = ("# Needs a real board.\n", "# Needs the network.\n", "# Needs a browser.\n")
PORT_REQUIREMENTS = {"renode": need_renode, "micropython": need_micropython}


def emulators_of(guide):
    return [name for name in PORT_REQUIREMENTS if f"--port {name}" in guide.read_text()]


@pytest.fixture(scope="module")
def example_recordings(tmp_path_factory):
    """The folder eeg/ that docs/guide/detect.md describes."""
    folder = tmp_path_factory.mktemp("eeg")
    for seed, (person, nights) in enumerate({"kim": 4, "ana": 2}.items()):
        (folder / person).mkdir()
        for night, path in enumerate(write_patient(folder / person, person, nights, seed), 1):
            annotations = path.with_name(path.name.replace("_eeg.edf", "_events.tsv"))
            annotations.rename(path.with_name(f"night{night}_events.tsv"))
            path.rename(path.with_name(f"night{night}.edf"))
    return folder


@pytest.fixture
def run(ictus, example_recordings, tmp_path, monkeypatch):
    """Runs a command in a folder that looks like a checkout, and returns what it printed."""
    shutil.copytree(example_recordings, tmp_path / "eeg")
    for name in ("device", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    def shell(command):
        return subprocess.check_output(["sh", "-c", command], text=True)

    def run(command):
        if not command.startswith("ictus "):
            return shell(command)
        # The shell expands the arguments. Running in this process saves each command's start-up.
        return ictus(*shell(f"printf '%s\\n' {command}").splitlines()[1:]).out

    return run


# `make test` picks out the tests that need Renode by that word in their ids.
@pytest.mark.parametrize(
    "guide", pages.GUIDES, ids=lambda guide: " on ".join([guide.stem, *emulators_of(guide)])
)
def test_a_guides_commands_succeed_and_print_what_it_shows(run, guide):
    for emulator in emulators_of(guide):
        PORT_REQUIREMENTS[emulator]()
    printed = None
    for language, block in pages.code_blocks(guide):
        if language == "text":
            assert block == printed
        elif not block.startswith(NOT_RUN):
            assert language == "sh"
            printed = "".join(map(run, pages.commands(block)))
    assert printed is not None


@pytest.fixture(scope="module")
def parse():
    """Parses arguments with the real command line and returns its status, but runs no command."""

    def disarm(command):
        command.callback = lambda **_: None
        for subcommand in getattr(command, "commands", {}).values():
            disarm(subcommand)

    command = get_command(app)
    disarm(command)

    def status_of(arguments):
        with pytest.raises(SystemExit) as stop:
            command.main(arguments, "ictus")
        return stop.value.code

    return status_of


@pytest.mark.parametrize(
    "arguments", ["detect a.edf", "flash --colour red", "build --out x --board z80", "device sing"]
)
def test_the_parser_refuses_a_wrong_command(parse, arguments):
    assert parse(arguments.split()) == 2


@pytest.mark.parametrize("page", pages.PAGES, ids=pages.name_of)
def test_every_command_shown_is_valid(parse, page):
    targets = re.findall(r"(?m)^([\w-]+):", (ROOT / "Makefile").read_text())
    blocks = [block for language, block in pages.code_blocks(page) if language == "sh"]
    for program, *arguments in map(pages.words_of, pages.commands("".join(blocks))):
        if program == "ictus":
            assert parse(arguments) == 0, arguments
        elif program == "make":
            assert set(arguments) <= set(targets)
    assert set(re.findall(r"`make ([\w-]+)`", page.read_text())) <= set(targets)
