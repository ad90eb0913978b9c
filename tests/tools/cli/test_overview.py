"""`ictus --help` and `ictus --version`."""

import re
import tomllib
from importlib import import_module
from keyword import iskeyword

import pytest
from typer.main import get_command

from ictus_tools.cli import app
from tests.support.requirements import ROOT

GROUPS = {(): get_command(app), ("device",): get_command(app).commands["device"]}


@pytest.fixture(autouse=True)
def _eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.parametrize("words", GROUPS)
def test_help_gives_every_commands_whole_summary_in_80_columns(ictus, words):
    shown = ictus(*words, "--help").out
    assert max(map(len, shown.splitlines())) <= 80
    for name, command in GROUPS[words].commands.items():
        assert command.help.endswith(".")
        assert f" {name} {command.help}" in " ".join(shown.split())


def test_help_groups_the_commands_under_headings(ictus):
    sections = dict(re.findall(r"^(\w[\w ]*):\n((?:  .*\n)+)", ictus("--help").out, re.MULTILINE))
    assert list(sections) == [
        "Options",
        "Getting started",
        "Models",
        "Recordings",
        "Boards",
        "Wearers",
    ]
    listed = {key: re.findall(r"^  (\w+)", text, re.MULTILINE) for key, text in sections.items()}
    assert (listed["Getting started"][0], listed["Boards"][-1]) == ("demo", "device")


def test_each_command_is_in_the_module_of_its_name():
    for name in GROUPS[()].commands:
        module = import_module(f"ictus_tools.cli.{name}" + "_" * iskeyword(name))
        assert module.__doc__.startswith(f"`ictus {name}`")


def test_version_prints_the_distributions_version(ictus):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert ictus("--version").out == f"ictus {project['version']}\n"
