"""The options of `train` and `evaluate` that take a list of recordings."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand

from ictus_protocol import IctusError
from ictus_trainer.recordings.catalogue import find_recordings

_NAMES = ("--test-only", "--borrow")

TestOnly = Annotated[
    list[Path] | None,
    Option(metavar="DATA...", help="Recordings to score but never to train on or learn from."),
]
Borrow = Annotated[
    list[Path] | None,
    Option(
        metavar="DATA...",
        help="For a forest: other people's seizure-free EEG, as further negatives.",
    ),
]


class Parser(TyperCommand):
    """Gives each of these options every path up to the next option.

    Otherwise all but the first file of a shell's `--test-only x_*` would be trained on.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        expanded: list[str] = []
        name = ""
        for argument in args:
            if argument.startswith("-"):
                name = argument.partition("=")[0]
            elif name in _NAMES and expanded[-1] != name:
                expanded.append(name)
            expanded.append(argument)
        return super().parse_args(ctx, expanded)


def find_borrowed(paths: Iterable[Path], others: Iterable[Path]) -> list[Path]:
    """Return the recordings of --borrow, none of which may be among the other files."""
    borrowed, taken = find_recordings(paths), {path.resolve() for path in others}
    for path in borrowed:
        if path.resolve() in taken:
            raise IctusError(f"{path}: it is given twice; give --borrow only other people")
    return borrowed
