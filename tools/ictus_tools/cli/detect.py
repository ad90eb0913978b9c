"""`ictus detect`."""

from ictus_device.model import OperatingPoint
from ictus_device.pipeline import decide
from ictus_device.stream import Piece
from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.models.model_file import PRETRAINED
from ictus_trainer.recordings.catalogue import find_recordings
from ictus_trainer.recordings.recording import Recording
from ictus_trainer.storage.locks import locked_output

from ..model_names import open_model
from ..report.run_folder import RunFolder
from ..runs.operating_point import decider_at, describe_rule
from ..runs.results import Result
from . import options, terminal
from .batch import Batch, check_stand_in


def detect(
    data: options.Data,
    out: options.OutFolder,
    model: options.ModelFile = PRETRAINED,
    sensitivity: options.Sensitivity = None,
    threshold: options.Threshold = None,
    min_duration: options.MinDuration = None,
    confidence: options.Confidence = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    marks: options.Marks = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
    stand_in: options.StandIn = False,
) -> None:
    """Detect seizures in recordings, with the device's own core."""
    device = options.with_confidence(open_model(model).device, confidence)
    point = options.operating_point(sensitivity, threshold, min_duration)
    decider = decider_at(device, point)
    overrides = parse_overrides(
        rate, unit, channels, partial, stand_in, force_unit=force_unit, marks=marks
    )
    check_stand_in(overrides, device.signal)
    paths = find_recordings(data)
    folder = RunFolder(out, paths)
    if point != OperatingPoint():
        terminal.say(f"alarm rule: {describe_rule(device, point)}")

    def work(recording: Recording, stream: list[Piece]) -> Result:
        return Result(recording, device.signal, decide(decider, stream))

    def report(result: Result) -> None:
        terminal.say(folder.add(result))

    with locked_output(out):
        try:
            Batch(paths).run_in_parallel(work, report, overrides, device.signal)
        finally:
            folder.finish(device, point, "the desktop")
