"""`ictus detect`."""

from ictus_device.pipeline import decide
from ictus_device.stream import Piece
from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.models.model_file import PRETRAINED, load_model
from ictus_trainer.recordings.catalogue import find_recordings
from ictus_trainer.recordings.recording import Recording

from ..report.run_folder import RunFolder
from ..runs.results import Result
from . import options, terminal
from .batch import Batch


def detect(
    data: options.Data,
    out: options.OutFolder,
    model: options.ModelFile = PRETRAINED,
    confidence: options.Confidence = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
) -> None:
    """Detect seizures in recordings, with the device's own core."""
    device = options.with_confidence(load_model(model).device, confidence)
    overrides = parse_overrides(rate, unit, channels, partial)
    paths = find_recordings(data)
    folder = RunFolder(out, paths)

    def work(recording: Recording, stream: list[Piece]) -> None:
        terminal.say(folder.add(Result(recording, device.signal, decide(device, stream))))

    try:
        Batch(paths).run_each(work, overrides, device.signal)
    finally:
        folder.finish(device, "the desktop")
