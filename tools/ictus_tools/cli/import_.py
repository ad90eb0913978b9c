"""`ictus import`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ictus_trainer.channel_selection import channels_to_derive, parse_overrides
from ictus_trainer.models.model_file import check_model_path, save_model
from ictus_trainer.recordings.catalogue import find_recordings

from ..plurals import count
from ..report import columns
from ..targets.table import DEFAULT_TARGET, TARGETS
from . import options, terminal
from .batch import Batch
from .train import say_calibration, say_performance


def import_(
    network: Annotated[
        Path,
        Argument(
            metavar="NET.onnx",
            help="A float network, from a window of (1, channels, samples) in µV to one logit.",
        ),
    ],
    data: options.Data,
    input_rate: Annotated[
        float, Option(metavar="HZ", help="The sampling rate of the network's input.")
    ],
    out: options.OutModel,
    band: Annotated[
        tuple[float, float] | None,
        Option(
            metavar="LOW HIGH",
            help="Band-pass the input, in Hz. [default: only a high-pass at 0.25]",
        ),
    ] = None,
    step: Annotated[
        float | None, Option(metavar="SECONDS", help="The time between decisions. [default: 1]")
    ] = None,
    board: Annotated[
        str, Option(metavar="NAME", help=f"The board that it must fit: {' or '.join(TARGETS)}.")
    ] = DEFAULT_TARGET.name,
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    marks: options.Marks = None,
    channels: options.Channels = None,
    partial: options.Partial = False,
    stand_in: options.StandIn = False,
) -> None:
    """Make a model of your own network, quantised on recordings."""
    from ictus_trainer.importing.importer import import_network

    from ..own_network import open_network, target_named, warn_of_disagreement

    target = target_named(board)
    overrides = parse_overrides(
        rate, unit, channels, partial, stand_in, force_unit=force_unit, marks=marks
    )
    files = find_recordings(data)
    batch = Batch(files)
    recordings = batch.open_annotated(files, overrides)
    derived = channels_to_derive(channels, recordings)
    opened, signal = open_network(network, target, input_rate, derived, step, band)
    check_model_path(out)
    with terminal.progress() as progress:
        model = batch.pool(
            lambda usable: import_network(opened, signal, usable, band, progress),
            recordings,
            signal,
        )
    save_model(model, out)
    facts, cost = model.training, model.training["quantising"]
    terminal.say(
        f"{out}: {count(len(facts['layers']), 'layer')} on {opened.samples / input_rate:g} s of "
        f"{', '.join(signal.channels)}; {facts['macs']:,} multiply-accumulates a decision, "
        f"{len(model.device.data):,} bytes on a board"
    )
    terminal.say(
        f"Quantised on {count(len(facts['recordings']), 'recording')}: "
        + columns.of_quantising(cost)
    )
    rows = ((name, columns.of_performance(cost[name])) for name in ("float", "quantised"))
    say_performance("network", rows)
    say_calibration(facts["calibration"])
    warn_of_disagreement(cost)
    batch.finish()
