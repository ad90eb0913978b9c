"""`ictus train`."""

from collections.abc import Iterable
from typing import Annotated

from typer import Option

from ictus_protocol.messages import SCORE_ONE
from ictus_trainer import training
from ictus_trainer.channel_selection import channels_to_derive, parse_overrides
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.models.model_file import Model, check_model_path, save_model
from ictus_trainer.recordings.catalogue import find_recordings, open_labelled
from ictus_trainer.recordings.file_types import is_recording
from ictus_trainer.recordings.recording import Recording
from ictus_trainer.storage.label_files import is_label_file, load_label

from ..plurals import count
from ..report import columns
from . import options, terminal
from .batch import Batch
from .path_lists import Borrow, find_borrowed
from .path_lists import Parser as Parser


def train(
    data: options.Data,
    detector: options.Detector,
    out: options.OutModel,
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    marks: options.Marks = None,
    patient: options.Patient = None,
    channels: options.Channels = None,
    partial: options.Partial = False,
    step: options.Step = None,
    seed: options.Seed = 0,
    recipe: options.Recipe = "default",
    trees: options.Trees = None,
    epochs: options.Epochs = None,
    signatures: options.Signatures = None,
    confidence: options.Confidence = None,
    folds: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Calibrate the alarm in up to N folds, or with 0 not at all. "
            "[default: one more fit, which leaves out a third]",
        ),
    ] = None,
    borrow: Borrow = None,
    stand_in: options.StandIn = False,
) -> None:
    """Train a model on recordings, or on labels from `device pull`."""
    entry = by_name(detector)
    training.check_choices(entry, recipe, confidence is not None)
    overrides = parse_overrides(
        rate, unit, channels, partial, stand_in, force_unit=force_unit, marks=marks, patient=patient
    )
    files = find_recordings(data, lambda path: is_recording(path) or is_label_file(path))
    lent = find_borrowed(borrow or (), files)
    batch = Batch([*files, *lent])
    labels = batch.each(load_label, filter(is_label_file, files))
    recordings = batch.open_annotated(
        (path for path in files if not is_label_file(path)), overrides
    )
    borrowed = batch.each(lambda path: open_labelled(path, overrides), lent)
    chosen = Options(
        channels_to_derive(channels, recordings), step, seed, recipe, trees, epochs, signatures
    )
    check_model_path(out)

    def fit(usable: list[Recording]) -> Model:
        return training.train(
            [each for each in usable if each.path not in lent],
            entry,
            chosen,
            progress,
            labels,
            folds=folds,
            borrowed=[each for each in usable if each.path in lent],
            confidence=None if confidence is None else round(confidence * SCORE_ONE),
        )

    with terminal.progress() as progress:
        model = batch.pool(fit, recordings + borrowed, entry.trainer().signal(chosen))
    save_model(model, out)
    nouns = {"recordings": "recording", "labels": "board label", "borrowed": "borrowed recording"}
    sources = " and ".join(
        count(len(used), noun) for key, noun in nouns.items() if (used := model.training.get(key))
    )
    terminal.say(f"{out}: {entry.name} from {sources}, {len(model.device.data):,} bytes on a board")
    if "calibration" in model.training:
        say_calibration(model.training["calibration"])
    else:
        why = "--folds is 0" if folds == 0 else "no recording can be left out of the fit"
        terminal.note(f"The three sensitivities are the defaults, and unmeasured: {why}.")
    batch.finish()


def say_calibration(calibration: columns.Summary) -> None:
    terminal.say(f"Measured on {calibration['method']}:")
    say_performance("sensitivity", columns.of_calibration(calibration["points"]))


def say_performance(heading: str, rows: Iterable[tuple[str, columns.Summary]]) -> None:
    terminal.say_table(
        [heading, *(each.heading for each in columns.PERFORMANCE)],
        ([name, *(each.cell(row) for each in columns.PERFORMANCE)] for name, row in rows),
    )
