"""Results go to standard output; progress, warnings and errors to standard error.

File and channel names pass through here, so nothing is read as markup or as an escape sequence.
"""

import io
import json
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import groupby
from typing import Any

from rich import progress as bars
from rich.console import Console
from typer.core import TyperGroup

from ictus_protocol import IctusError
from ictus_trainer.progress import Progress
from ictus_trainer.recordings.recording import RecordingWarning

_STDERR = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)


class GroupedHelp(TyperGroup):
    """Lists commands under their `rich_help_panel` headings, with their whole summaries."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands: dict[str, Any] = dict(self.commands)
        width = max(map(len, commands))
        for heading, names in groupby(commands, lambda name: commands[name].rich_help_panel):
            with formatter.section(heading or "Commands"):
                formatter.write_dl([(name.ljust(width), commands[name].help) for name in names])


def _printable(text: object) -> str:
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(text))


def escape_unencodable() -> None:
    """A Windows pipe's code page lacks most characters that a name may have."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # as from `| head`, which Typer ends quietly
        raise
    except OSError as failure:
        # Otherwise Python would try to flush the rest as it exits, and complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise IctusError(
            f"standard output: cannot write to it ({failure.strerror}); send it elsewhere"
        ) from failure


def say(text: object = "") -> None:
    _print(_printable(text))


def say_json(value: object) -> None:
    _print(json.dumps(value, indent=2))


def say_facts(facts: Mapping[str, object], as_json: bool) -> None:
    if as_json:
        say_json(facts)
        return
    for name, value in facts.items():
        if value is not None:
            say(f"{name}: {', '.join(value) if isinstance(value, list) else value}")


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print names on the left and numbers on the right."""
    lines = [[_printable(cell) for cell in row] for row in (header, *rows)]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    for name, *cells in lines:
        say("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]))


def note(text: object, style: str | None = None) -> None:
    _STDERR.print(_printable(text), style=style)


def warn(text: object) -> None:
    note(f"warning: {text}", "yellow")


def error(text: object) -> None:
    note(f"error: {text}", "red")


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning once, however many files or passes over them raise it."""
    warn_once = cache(warn)
    with warnings.catch_warnings():
        warnings.simplefilter("always", RecordingWarning)
        warnings.showwarning = lambda message, *_, **__: warn_once(str(message))
        yield


@contextmanager
def progress() -> Iterator[Progress]:
    """Show a bar for each stage on a terminal, and a line each quarter of the way in a log."""
    if not _STDERR.is_terminal:
        yield _log_progress()
        return
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(elapsed_when_finished=True),
    )
    with bars.Progress(*columns, console=_STDERR, redirect_stdout=False, transient=True) as display:
        tasks: dict[str, bars.TaskID] = {}

        def report(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = display.add_task(_printable(stage))
            display.update(tasks[stage], completed=done, total=total)

        yield report


def _log_progress() -> Progress:
    """Nothing is logged for the first two seconds, so that an early error stands alone."""
    quiet_until_s = _STDERR.get_time() + 2.0
    quarters: dict[str, int] = {}

    def report(stage: str, done: int, total: int) -> None:
        quarter = 4 * done // max(total, 1)
        if quarters.get(stage) != quarter and _STDERR.get_time() > quiet_until_s:
            quarters[stage] = quarter
            note(f"{stage}: {done} of {total}")

    return report
