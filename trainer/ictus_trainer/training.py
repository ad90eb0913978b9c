"""From recordings to a model, for any detector."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from ictus_device.label import Label
from ictus_device.model import DeviceModel, Signal
from ictus_device.pipeline import cut
from ictus_protocol import IctusError
from ictus_protocol.messages import Fault

from .detectors import DETECTORS, DetectorEntry
from .detectors.interface import (
    Block,
    Examples,
    Fit,
    Options,
    SequenceTrainer,
    Trainer,
    WindowTrainer,
)
from .models.model_file import Model
from .progress import Progress, silent
from .recordings.recording import Recording
from .recordings.streams import stream_of
from .scoring import FREE, SEIZURE, label_windows
from .storage.label_files import distinct_windows

# Neighbouring windows are nearly the same, so hours of background are thinned to this many.
_MAX_FREE_WINDOWS = 1000


def examples_of(recording: Recording, trainer: Trainer, signal: Signal) -> Examples:
    if isinstance(trainer, SequenceTrainer):
        return trainer.examples_of(recording, signal)
    assert isinstance(trainer, WindowTrainer)
    stream = stream_of(recording, signal)
    count = max(0, (sum(map(len, stream)) - signal.window) // signal.step + 1)
    classes = label_windows(count, signal, recording.seizures or ())
    free = np.flatnonzero(classes == FREE)
    wanted, starts = classes == SEIZURE, np.arange(count) * signal.step
    wanted[free[:: len(free) // _MAX_FREE_WINDOWS + 1]] = True

    def blocks() -> Iterator[tuple[int, Block]]:
        """Yield each block with the number of times that gaps have reset the detector before it."""
        # An empty block comes first, so that an empty stream has a result too.
        nothing = np.empty((0, len(signal.channels), signal.length), np.float32)
        yield 0, Block(nothing, wanted[:0], starts[:0])
        first = resets = lost_run = 0
        for windows, faults in cut(signal, stream):
            here = slice(first, first + len(windows))
            wanted[here] &= faults == 0
            resets_before = np.empty(len(faults), int)
            for index, fault in enumerate(faults.tolist()):
                lost_run = lost_run + 1 if fault & Fault.LOST else 0
                resets += lost_run == trainer.alarm.release_after
                resets_before[index] = resets
            for each in np.unique(resets_before):
                clean = (faults == 0) & (resets_before == each)
                yield each, Block(windows[clean], wanted[here][clean], starts[here][clean])
            first = here.stop

    runs = ((block for _, block in each) for _, each in groupby(blocks(), itemgetter(0)))
    inputs = np.concatenate([rows for each in runs for rows in trainer.prepare(each, signal)])
    return Examples(inputs, classes[wanted] == SEIZURE)


def gather_examples(
    recordings: Sequence[Recording], detector: DetectorEntry, options: Options, progress: Progress
) -> list[Examples]:
    trainer = detector.trainer()
    signal = trainer.signal(options)
    examples = []
    for recording in recordings:
        examples.append(examples_of(recording, trainer, signal))
        progress("Reading recordings", len(examples), len(recordings))
    return examples


def examples_of_labels(
    labels: Sequence[Label], detector: DetectorEntry, options: Options
) -> Examples:
    if not detector.trains_on_labels:
        able = " or ".join(entry.name for entry in DETECTORS if entry.trains_on_labels)
        raise IctusError(
            f"a board's labels hold no signal for {detector.name}; use --detector {able}"
        )
    channels = detector.trainer().signal(options).channels
    for label in labels:
        if label.channels != channels:
            raise IctusError(
                f"lesson {label.lesson} was recorded on {','.join(label.channels)}, not on "
                f"{','.join(channels)}; give those as --channels"
            )
    return Examples(*distinct_windows(labels))


def _assemble(detector: DetectorEntry, fit: Fit, options: Options) -> DeviceModel:
    signal = detector.trainer().signal(options)
    detector_id = detector.id_of(options.recipe)
    return DeviceModel.assemble(detector_id, fit.alarm, signal, fit.body, fit.signatures)


def fit_model(
    examples: Sequence[Examples],
    detector: DetectorEntry,
    options: Options,
    progress: Progress = silent,
) -> Model:
    if not examples:
        raise IctusError("there is nothing to train on; name at least one recording")
    fit = detector.trainer().fit(Examples.pooled(examples), options, progress)
    device = _assemble(detector, fit, options)
    # The device's bytes have the channels, the step and the capacity.
    kept = ("seed", "recipe", "trees", "epochs")
    chosen = {name: value for name in kept if (value := getattr(options, name)) is not None}
    return Model(device, chosen, fit.onnx)


def train(
    recordings: Sequence[Recording],
    detector: DetectorEntry,
    options: Options,
    progress: Progress = silent,
    labels: Sequence[Label] = (),
) -> Model:
    """Fit a model to annotated recordings, to the labels that a board made, or to both."""
    detector.check_trainable()
    examples = [examples_of_labels(labels, detector, options)] if labels else []
    examples += gather_examples(recordings, detector, options, progress)
    model = fit_model(examples, detector, options, progress)
    data: dict[str, object] = {"recordings": [each.summary() for each in recordings]}
    if labels:
        data["labels"] = [{"lesson": each.lesson, "origin": each.origin} for each in labels]
    return Model(model.device, {**model.training, **data}, model.onnx)


def benchmark_model(detector: DetectorEntry) -> Model:
    """Return an untrained model with a default one's worst-case cost, for benchmarks."""
    fit = detector.trainer().benchmark_fit()
    device = _assemble(detector, fit, Options())
    return Model(device, {"recipe": "untrained stand-in"}, fit.onnx)
