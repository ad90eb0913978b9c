"""From recordings to a model, for any detector."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus_device.label import Label
from ictus_device.model import DeviceModel, Signal
from ictus_device.pipeline import cut, trace
from ictus_device.stream import Piece
from ictus_protocol import IctusError
from ictus_protocol.messages import Fault

from .borrowing import check_borrowed, thinned
from .calibration import LeftOut, calibrate, default_rules, measure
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
from .folds import Fold, calibration_folds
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
    classes = label_windows(count_windows(stream, signal), signal, recording.seizures or ())
    free, wanted = np.flatnonzero(classes == FREE), classes == SEIZURE
    wanted[free[:: len(free) // _MAX_FREE_WINDOWS + 1]] = True
    inputs, kept = prepare_windows(stream, trainer, signal, wanted)
    return Examples(inputs, classes[kept] == SEIZURE)


def count_windows(stream: Sequence[Piece], signal: Signal) -> int:
    return max(0, (sum(map(len, stream)) - signal.window) // signal.step + 1)


def prepare_windows(
    stream: Sequence[Piece], trainer: WindowTrainer, signal: Signal, wanted: NDArray[np.bool_]
) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Return a row for each wanted window that has no fault, and which windows those are."""
    wanted, starts = wanted.copy(), np.arange(len(wanted)) * signal.step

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
    return inputs, wanted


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


@dataclass(frozen=True)
class TrainingSet:
    """What a model is fitted to, and how, so that it can be fitted again to a part of that."""

    detector: DetectorEntry
    options: Options
    recordings: Sequence[Recording]
    examples: Sequence[Examples]  # of each recording
    borrowed: Collection[int] = ()  # indices of the recordings that only lend negatives
    of_labels: Sequence[Examples] = ()  # these are in every fit
    confidence: int | None = None  # a cascade's, in place of its default

    def fit(self, progress: Progress = silent, left_out: Collection[int] = ()) -> Model:
        used = [i for i in range(len(self.recordings)) if i not in left_out]
        own = [self.examples[i] for i in used if i not in self.borrowed]
        lent = thinned((self.recordings[i], self.examples[i]) for i in used if i in self.borrowed)
        model = fit_model([*self.of_labels, *own, *lent], self.detector, self.options, progress)
        if self.confidence is None:
            return model
        return replace(model, device=model.device.with_confidence(self.confidence))

    def decide_left_out(self, folds: Sequence[Fold], progress: Progress = silent) -> list[LeftOut]:
        """Return each fold's tested recordings as a fit to the others decides them."""
        decided = []
        for number, fold in enumerate(folds, 1):
            stage = f"Calibrating, fit {number} of {len(folds)}"
            try:
                device = self.fit(partial(_renamed, progress, stage), set(fold.test)).device
            except IctusError:
                continue  # the others are too few to train on
            for done, index in enumerate(fold.test, 1):
                each = self.recordings[index]
                traced = trace(device, stream_of(each, device.signal))
                traced = traced._replace(vectors=np.empty((0, 0), np.int16))  # to save memory
                decided.append(LeftOut(device, traced, each.seizures or (), each.duration_s))
                progress(f"{stage}: scoring", done, len(fold.test))
        return decided


def _renamed(progress: Progress, prefix: str, stage: str, done: int, total: int) -> None:
    progress(f"{prefix}: {stage.lower()}", done, total)


def _calibrated(model: Model, data: TrainingSet, folds: int | None, progress: Progress) -> Model:
    defaults = default_rules(model.device.alarm)
    plan = [] if folds == 0 else calibration_folds(data.recordings, folds)
    left_out = data.decide_left_out(plan, progress)
    if not left_out:
        if folds:
            raise IctusError(
                "no recording can be left out of the fit; add recordings, or leave --folds out"
            )
        return replace(model, device=model.device.with_alarms(defaults))
    rules = calibrate(left_out, model.device.alarm)
    fits = len({each.model for each in left_out})
    calibration = {
        "method": f"{len(left_out)} of {len(data.recordings)} recordings, left out of "
        + (f"{fits} fits in turn" if fits > 1 else "one fit")
        + (", which also chose the thresholds" if rules != defaults else ""),
        "points": {name: asdict(measure(left_out, rule)) for name, rule in rules.items()},
    }
    training = {**model.training, "calibration": calibration}
    return Model(model.device.with_alarms(rules), training, model.onnx)


def check_choices(detector: DetectorEntry, recipe: str, has_confidence: bool) -> None:
    """Call it before reading any recording, which may take hours."""
    if has_confidence and not detector.is_cascade(recipe):
        raise IctusError("only a cascade has a --confidence; leave it out")
    detector.check_trainable()


def train(
    recordings: Sequence[Recording],
    detector: DetectorEntry,
    options: Options,
    progress: Progress = silent,
    labels: Sequence[Label] = (),
    *,
    folds: int | None = None,
    borrowed: Sequence[Recording] = (),
    confidence: int | None = None,
) -> Model:
    """Fit a model to annotated recordings, to the labels that a board made, or to both.

    Its three alarm rules are calibrated and measured by further fits, which leave recordings out:
    one fit by default, or up to `folds`. With 0, or nothing to leave out, they are the detector's
    default rules, and the manifest has no "calibration".
    """
    if folds is not None and (folds < 0 or folds == 1):
        raise IctusError(
            f"{folds} is no number of --folds; give 2 or more, or 0 to skip calibration"
        )
    check_choices(detector, options.recipe, confidence is not None)
    check_borrowed(borrowed, recordings, detector)
    of_labels = [examples_of_labels(labels, detector, options)] if labels else []
    everything = [*recordings, *borrowed]
    examples = gather_examples(everything, detector, options, progress)
    lent = range(len(recordings), len(everything))
    data = TrainingSet(detector, options, everything, examples, lent, of_labels, confidence)
    model = data.fit(progress)
    sources: dict[str, object] = {"recordings": [each.summary() for each in recordings]}
    if borrowed:
        sources["borrowed"] = [each.summary() for each in borrowed]
    if labels:
        sources["labels"] = [{"lesson": each.lesson, "origin": each.origin} for each in labels]
    if any(each.allows_stand_ins for each in everything):
        sources["stand_in"] = True
    return _calibrated(
        replace(model, training={**model.training, **sources}), data, folds, progress
    )


def benchmark_model(detector: DetectorEntry) -> Model:
    """Return an untrained model with a default one's worst-case cost, for benchmarks."""
    fit = detector.trainer().benchmark_fit()
    device = _assemble(detector, fit, Options())
    return Model(device, {"recipe": "untrained stand-in"}, fit.onnx)
