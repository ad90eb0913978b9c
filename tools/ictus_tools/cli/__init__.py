"""The `ictus` command.

Commands import the slow libraries when they run, so that `--help` and the light commands start
at once.
"""

import sys
from collections.abc import Sequence

import typer

from ictus_protocol import IctusError
from ictus_trainer.storage.atomic import describe_os_error

from . import (
    benchmarks,
    boards,
    demo,
    device,
    doctor,
    evaluating,
    fetching,
    heartbeats,
    inspection,
    learning,
    models,
    monitoring,
    runs,
    terminal,
)

_INTERRUPTED = 130  # the status that Typer makes of Ctrl-C

app = typer.Typer(
    help="A seizure detector for microcontrollers. A research tool, not a medical device.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    demo.demo,
    fetching.fetch,
    inspection.inspect,
    models.train,
    learning.personalise,
    evaluating.evaluate,
    runs.detect,
    heartbeats.beats,
    learning.label,
    models.export,
    doctor.doctor,
    boards.build,
    boards.flash,
    runs.replay,
    monitoring.monitor,
    benchmarks.bench,
):
    app.command(cls=evaluating.EvaluateCommand if _command is evaluating.evaluate else None)(
        _command
    )
app.add_typer(device.app, name="device")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit. A user's mistake ends in one message and no traceback."""
    terminal.escape_what_cannot_be_shown()
    try:
        with terminal.plain_warnings():
            app(arguments, prog_name="ictus")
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
