"""`ictus personalise`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from ictus_protocol import IctusError
from ictus_protocol.messages import Origin
from ictus_trainer import personalising
from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.models.model_file import PRETRAINED, check_model_path, save_model
from ictus_trainer.recordings.catalogue import find_recordings, open_labelled
from ictus_trainer.recordings.file_types import is_recording
from ictus_trainer.storage.label_files import is_label_file, load_label

from ..boards.descriptions import describe_verdict, guard_warning
from ..model_names import open_model
from ..plurals import count
from ..report import columns
from . import options, terminal
from .batch import Batch
from .device import upload_model


def personalise(
    data: options.Data,
    out: options.OutModel,
    model: options.ModelFile = PRETRAINED,
    signatures: options.Signatures = None,
    seizure_free: Annotated[
        bool,
        Option("--seizure-free", help="Learn recordings that have no annotations as seizure-free."),
    ] = False,
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    marks: options.Marks = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
    stand_in: options.StandIn = False,
    port: Annotated[
        str | None,
        Option(metavar="P", help="Also upload the model to this board, unless it does worse."),
    ] = None,
) -> None:
    """Give a model one person's signatures, from recordings, verdicts or pulled labels."""
    general = open_model(model)
    personalising.require_signatures(general)
    overrides = parse_overrides(
        rate, unit, channels, partial, stand_in, force_unit=force_unit, marks=marks
    )
    files = find_recordings(data, lambda path: is_recording(path) or is_label_file(path))
    batch = Batch(files)
    labels = batch.each(
        lambda path: personalising.check_label(load_label(path), path, general.device),
        filter(is_label_file, files),
    )
    opened = batch.each(
        lambda path: open_labelled(path, overrides), (f for f in files if not is_label_file(f))
    )
    recordings = personalising.to_learn(opened, seizure_free, has_labels=bool(labels))
    check_model_path(out)
    with terminal.progress() as progress:
        result = batch.pool(
            lambda usable: personalising.personalise(general, usable, labels, signatures, progress),
            recordings,
            general.device.signal,
        )
    save_model(result.model, out)
    recordings = [each for each in recordings if each.path not in batch.failures]
    _say_what_changed(result)
    origins = result.model.device.signatures.rows["origin"]
    seizures = count(sum(len(each.seizures or ()) for each in recordings), "seizure")
    sources = [f"{seizures} in {count(len(recordings), 'recording')}"] * bool(recordings)
    sources += [count(len(labels), "board label")] * bool(labels)
    terminal.say(
        f"{out}: learned {' and '.join(sources)}; "
        f"{sum(origins >= Origin.RECORDING)} of its {len(origins)} signatures are the wearer's"
    )
    if port is not None:
        _upload(result, port, out)
    batch.finish()


def _upload(result: personalising.Personalised, port: str, out: Path) -> None:
    if result.is_worse:
        raise IctusError(
            "it does worse than before, so the board keeps its model; to replace that anyway, run "
            f"`ictus device upload {out}`"
        )
    upload_model(result.model.device, port)


def _say_what_changed(result: personalising.Personalised) -> None:
    for name, verdict in result.verdicts:
        terminal.say(f"{name}: {describe_verdict(verdict)}")
    for warning in filter(None, dict.fromkeys(guard_warning(v) for _, v in result.verdicts)):
        terminal.warn(warning)
    if result.scores:
        shown = (columns.FOUND, columns.FALSE_ALARMS, columns.HOURS)
        rows = zip(("before", "after"), map(asdict, result.scores), strict=True)
        terminal.say_table(
            ["on what it learned from", *(each.heading for each in shown)],
            ([when, *(each.cell(score) for each in shown)] for when, score in rows),
        )
