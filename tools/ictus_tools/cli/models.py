"""The commands that make and export models."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument

from ictus_protocol import IctusError
from ictus_trainer import training
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.export.c_arrays import export_model
from ictus_trainer.recordings.catalogue import find_recordings
from ictus_trainer.recordings.file_types import is_recording
from ictus_trainer.storage.label_files import is_label_file, load_label
from ictus_trainer.storage.model_file import check_model_path, load_model, save_model

from ..plurals import count
from . import options, terminal
from .batch import Batch


def train(
    data: options.Data,
    detector: options.Detector,
    out: options.OutModel,
    rate: options.Rate = None,
    unit: options.Unit = None,
    channels: options.Channels = None,
    partial: options.Partial = False,
    step: options.Step = None,
    seed: options.Seed = 0,
    recipe: options.Recipe = "default",
    trees: options.Trees = None,
    epochs: options.Epochs = None,
    signatures: options.Signatures = None,
    confidence: options.Confidence = None,
) -> None:
    """Fit and quantise a model, to recordings or to the labels from `ictus device pull`."""
    entry = by_name(detector)
    if confidence is not None and not entry.is_cascade(recipe):  # before the training is done
        raise IctusError("only a cascade has a --confidence; leave it out")
    entry.check_trainable()
    hints = options.hints(rate, unit, channels, partial)
    files = find_recordings(data, lambda path: is_recording(path) or is_label_file(path))
    batch = Batch(files)
    labels = batch.each(load_label, filter(is_label_file, files))
    recordings = batch.open_labelled((path for path in files if not is_label_file(path)), hints)
    chosen = Options(
        options.channel_labels(channels, recordings), step, seed, recipe, trees, epochs, signatures
    )
    check_model_path(out)
    with terminal.progress() as progress:
        model = batch.pool(
            lambda usable: training.train(usable, entry, chosen, progress, labels),
            recordings,
            entry.trainer().signal(chosen),
        )
    save_model(replace(model, device=options.with_confidence(model.device, confidence)), out)
    parts = ((len(model.training["recordings"]), "recording"), (len(labels), "board label"))
    sources = " and ".join(count(*part) for part in parts if part[0])
    terminal.say(f"{out}: {entry.name} from {sources}, {len(model.device.data):,} bytes on a board")
    batch.finish()


def export(model: Annotated[Path, Argument(help="A model file.")], out: options.OutFolder) -> None:
    """Write a model as C arrays, with its int8 ONNX graph if it has one."""
    for path in export_model(load_model(model), out):
        terminal.say(path)
