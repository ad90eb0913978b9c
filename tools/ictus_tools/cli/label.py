"""`ictus label`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ictus_device.learning import MAX_SEIZURE_S, MIN_SEIZURE_S
from ictus_trainer.channel_selection import channels_to_derive, parse_overrides
from ictus_trainer.labeling import find_seizure
from ictus_trainer.recordings.catalogue import read_recording
from ictus_trainer.signals import TEMPORAL_CHANNELS

from . import options, terminal


def label(
    file: Annotated[Path, Argument(help="A recording with one seizure in it.")],
    length: Annotated[
        float,
        Option(
            metavar="SECONDS",
            min=MIN_SEIZURE_S,
            max=MAX_SEIZURE_S,
            help=options.LENGTH_HELP,
            callback=options.finite,
        ),
    ],
    search: Annotated[options.Search, Option(help="The search method.")] = options.Search.FITTED,
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    channels: options.Channels = None,
    partial: options.Partial = False,
    stand_in: options.StandIn = False,
    as_json: options.AsJson = False,
) -> None:
    """Find a recording's one seizure, as a board does after a press."""
    overrides = parse_overrides(rate, unit, channels, partial, stand_in, force_unit=force_unit)
    recording = read_recording(file, overrides)
    found = find_seizure(
        recording,
        round(length),
        search is options.Search.PUBLISHED,
        channels_to_derive(channels, [recording]) or TEMPORAL_CHANNELS,
    )
    onset, duration = found.onset_s, found.end_s - found.onset_s
    if as_json:
        terminal.say_json({"onset": onset, "duration": duration, "stands_out": found.stands_out})
    else:
        kind = "seizure" if found.stands_out else "best candidate"
        terminal.say(f"{kind} at onset {onset} s, duration {duration} s")
