"""The `ictus` command. Each subcommand is the function of its name, in the module of its name.

Commands import the slow libraries when they run, so that `--help` and the light commands start
at once.
"""

import sys
from collections.abc import Sequence
from importlib import import_module, metadata
from keyword import iskeyword
from typing import Annotated

import typer

from ictus_protocol import IctusError
from ictus_trainer.storage.atomic import describe_os_error, termination_as_ctrl_c

from . import device, terminal

_INTERRUPTED = 130  # Typer's exit status for Ctrl-C
_COMMANDS = {
    "Getting started": ("demo", "fetch", "inspect"),
    "Models": ("train", "import", "personalise", "evaluate", "export", "bench"),
    "Recordings": ("detect", "label", "beats"),
    "Boards": ("doctor", "build", "flash", "replay", "measure", "monitor"),
    "Wearers": ("record", "review", "diary"),
}

app = typer.Typer(
    cls=terminal.GroupedHelp,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _heading, _names in _COMMANDS.items():
    for _name in _names:
        _own = f"{_name}_" if iskeyword(_name) else _name
        _module = import_module(f".{_own}", __name__)
        _parser = getattr(_module, "Parser", None)  # for a command with syntax of its own
        app.command(_name, cls=_parser, rich_help_panel=_heading)(getattr(_module, _own))
app.add_typer(device.app, name="device", rich_help_panel="Boards")


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"ictus {metadata.version('ictus')}")
        raise typer.Exit


_VERSION = typer.Option("--version", callback=_show_version, help="Show the version and exit.")


@app.callback()
def _ictus(version: Annotated[bool, _VERSION] = False) -> None:
    """A seizure detector for microcontrollers. A research tool, not a medical device."""


def main(arguments: Sequence[str] | None = None) -> None:
    run_app(app, "ictus", arguments)


def run_app(program: typer.Typer, name: str, arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit. A user's mistake ends in one message and no traceback."""
    terminal.escape_unencodable()
    try:
        with terminal.plain_warnings(), termination_as_ctrl_c():
            program(arguments, prog_name=name)
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            terminal.error("interrupted; what was finished is kept, and no file is half-written")
        raise
    except IctusError as error:
        terminal.error(error)
        sys.exit(1)
    except OSError as error:
        terminal.error(describe_os_error(error))
        sys.exit(1)
