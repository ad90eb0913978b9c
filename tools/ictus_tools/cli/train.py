"""`ictus train`."""

from dataclasses import replace

from ictus_protocol import IctusError
from ictus_trainer import training
from ictus_trainer.channel_selection import channels_to_derive, parse_overrides
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.models.model_file import check_model_path, save_model
from ictus_trainer.recordings.catalogue import find_recordings
from ictus_trainer.recordings.file_types import is_recording
from ictus_trainer.storage.label_files import is_label_file, load_label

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
    """Train a model on recordings, or on labels from `device pull`."""
    entry = by_name(detector)
    if confidence is not None and not entry.is_cascade(recipe):  # fail before training
        raise IctusError("only a cascade has a --confidence; leave it out")
    entry.check_trainable()
    overrides = parse_overrides(rate, unit, channels, partial)
    files = find_recordings(data, lambda path: is_recording(path) or is_label_file(path))
    batch = Batch(files)
    labels = batch.each(load_label, filter(is_label_file, files))
    recordings = batch.open_annotated(
        (path for path in files if not is_label_file(path)), overrides
    )
    chosen = Options(
        channels_to_derive(channels, recordings), step, seed, recipe, trees, epochs, signatures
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
