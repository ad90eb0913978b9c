"""`ictus beats`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.qrs import r_peaks
from ictus_trainer.recordings.catalogue import read_recording

from . import options, terminal


def beats(
    file: Annotated[Path, Argument(help="A recording with an ECG lead.")],
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
) -> None:
    """Print the time of each R peak in an ECG, in seconds."""
    overrides = parse_overrides(rate, unit, channels, partial, force_unit=force_unit)
    for times_s in r_peaks(read_recording(file, overrides)):
        for time_s in times_s:
            terminal.say(f"{time_s:.3f}")
