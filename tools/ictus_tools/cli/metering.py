"""The options of `replay` that concern current."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Option

from ictus_protocol import IctusError

from ..boards.ports import MICROPYTHON, RENODE, VIRTUAL
from ..power.current import MEASURED
from ..power.meters.choosing import is_file, open_meter
from ..power.meters.interface import Meter
from ..power.meters.live import NOT_REAL_TIME
from . import options, terminal

MeterName = Annotated[
    str | None,
    Option(
        metavar="X",
        help="Log current from ppk2, ppk2:PORT, ppk2-simulated, otii, otii:HOST:PORT or a meter's "
        "CSV file. Without it, current is estimated.",
    ),
]
MeterStart = Annotated[
    float | None,
    Option(
        metavar="SECONDS",
        callback=options.finite_if_given,
        help="For a CSV file: how long after its first sample the replay began. "
        "[default: by the marker's first pulse]",
    ),
]
Battery = Annotated[
    float,
    Option(metavar="MAH", min=0, callback=options.finite, help="The battery's capacity."),
]
FrontEnd = Annotated[
    float,
    Option(
        metavar="MA",
        min=0,
        callback=options.finite,
        help="What the EEG front end draws beside the chip; 0 if the meter sees it too.",
    ),
]


@contextmanager
def metered(
    name: str | None,
    start_s: float | None,
    real_time: bool,
    port: str | None,
    paths: Sequence[Path],
) -> Iterator[Meter | None]:
    """Open a meter, if one is named, and say at once what would make its figures useless."""
    from_file = name is not None and is_file(name)
    if start_s is not None and not from_file:
        raise IctusError("--meter-start aligns a CSV file; name one with --meter")
    if name is None:
        yield None
        return
    with open_meter(name, real_time, start_s) as meter:
        if from_file and len(paths) > 1:
            raise IctusError(f"{name}: a meter's file covers one recording; replay that one alone")
        if not from_file and not real_time:
            terminal.warn(NOT_REAL_TIME)
        is_emulated = (port or "").partition(":")[0] in (VIRTUAL, RENODE, MICROPYTHON)
        if meter.basis == MEASURED and is_emulated:
            terminal.warn(f"{port} runs on this computer, so the meter measures something else")
        yield meter
