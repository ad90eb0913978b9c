"""Updates a model's signatures from its wearer's recordings and labels, with the device's core."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np

from ictus_device.label import Label
from ictus_device.learning import Batch, learn
from ictus_device.model import DeviceModel, Signal
from ictus_device.pipeline import Trace, trace
from ictus_device.rerun import with_other_signatures
from ictus_device.signatures import Vectors
from ictus_protocol import IctusError
from ictus_protocol.messages import ORIGINS, Origin, Verdict

from .detectors import IMPORTED
from .models.model_file import Model
from .progress import Progress, silent
from .recordings.recording import Recording, Span, warn
from .recordings.streams import stream_of
from .scoring import FREE, SEIZURE, Score, label_windows, score_decisions

# The core condenses each batch to a few signatures, so hours of background come in several.
_BATCH_WINDOWS = 600
_ADVICE = "annotate it or use `ictus review`, or add --seizure-free if it has no seizure"


@dataclass(frozen=True)
class Lesson:
    """The feature vectors of one recording's fault-free windows."""

    seizures: tuple[Vectors, ...]
    free: Vectors


@dataclass(frozen=True)
class Personalised:
    model: Model
    verdicts: list[tuple[str, int]]  # on each recording and label, with its name
    scores: tuple[Score, Score] | None  # on the recordings, before and after

    @property
    def is_worse(self) -> bool:
        """Whether it finds fewer seizures than before, or as many with more false alarms."""
        ranks = [(each.events_detected, -each.false_alarms) for each in self.scores or ()]
        return bool(ranks) and ranks[1] < ranks[0]


def lesson_of(traced: Trace, signal: Signal, seizures: Sequence[Span]) -> Lesson:
    vectors, clean = traced.vectors, traced.decisions["faults"] == 0
    inside = [label_windows(len(vectors), signal, [each]) == SEIZURE for each in seizures]
    outside = label_windows(len(vectors), signal, seizures) == FREE
    return Lesson(tuple(vectors[each & clean] for each in inside), vectors[outside & clean])


def _batches(lesson: Lesson, number: int) -> list[Batch]:
    """Order them as a board would: the seizures, and then the background."""
    background = np.array_split(lesson.free, len(lesson.free) // _BATCH_WINDOWS + 1)
    classes = ((True, lesson.seizures), (False, background))
    return [Batch(v, seizure, Origin.RECORDING, number) for seizure, each in classes for v in each]


def apply_lessons(
    model: DeviceModel, lessons: Iterable[Lesson], first_number: int = 1
) -> DeviceModel:
    return learn(model, map(_batches, lessons, count(first_number)))[0]


def _with_capacity(model: DeviceModel, capacity: int) -> DeviceModel:
    try:
        return model.with_signatures(replace(model.signatures, capacity=capacity))
    except IctusError as error:
        raise IctusError(
            f"a capacity of {capacity} does not suit this detector and the "
            f"{len(model.signatures.rows)} signatures that the model has; change --signatures"
        ) from error


def require_signatures(model: Model) -> None:
    if model.detector is IMPORTED:
        raise IctusError("an imported network has no signatures; train it on this person yourself")
    if not model.device.learns:
        raise IctusError(
            f"a {model.detector.name} has no signatures; fit a personal one with `ictus train`"
        )


def to_learn(
    recordings: Sequence[Recording], seizure_free: bool, has_labels: bool
) -> Sequence[Recording]:
    """An unmarked seizure that is learned as seizure-free would hide the next one."""
    annotated = [each for each in recordings if each.seizures is not None]
    unannotated = [each.path for each in recordings if each.seizures is None]
    if seizure_free:
        if not unannotated:
            warn("--seizure-free changes nothing, because no recording lacks annotations")
        return recordings
    if unannotated and not annotated and not has_labels:
        raise IctusError(f"{unannotated[0]}: no annotations found; {_ADVICE}")
    for path in unannotated:
        warn(f"{path}: no annotations found, so it is left out; {_ADVICE}")
    return annotated


def check_label(label: Label, path: Path, model: DeviceModel) -> Label:
    """A label holds no signal, so a network learns only from the signatures pulled with it."""
    learned = label.signatures
    if learned is None and label.verdict != Verdict.LABEL_ONLY:
        raise IctusError(
            f"{path}: it was pulled without its signatures; pull it again while the board has the "
            "model that learned it, or fit a forest with `ictus train`"
        )
    expected = model.encoder_crc, model.signatures.length
    if learned and (learned.encoder_crc, learned.vectors.shape[1]) != expected:
        raise IctusError(f"{path}: another model learned it; give that one with --model")
    return label


def _learn_label(model: DeviceModel, label: Label, number: int) -> tuple[DeviceModel, int]:
    """A rejection may be a mistake, so it keeps its origin. It gets no number, since that origin's
    numbers are a board's."""
    if not (learned := label.signatures):
        return model, Verdict.LABEL_ONLY
    rejected = label.origin == ORIGINS[Origin.REJECTED]
    tag = (Origin.REJECTED, 0) if rejected else (Origin.RECORDING, number)
    classes = (False,) if rejected else (True, False)
    batches = [Batch(learned.vectors[learned.is_seizure == c], c, *tag) for c in classes]
    taught, (verdict,) = learn(model, [batches])
    # Only the board had the windows that tell these two apart.
    is_applied = verdict in (Verdict.APPLIED, Verdict.LIMITED)
    return taught, label.verdict if is_applied else verdict


def _score(model: DeviceModel, recordings: Sequence[Recording], traces: Sequence[Trace]) -> Score:
    total = Score()
    for each, traced in zip(recordings, traces, strict=True):
        decisions = with_other_signatures(traced, model).decisions
        total += score_decisions(decisions, model.signal, each.seizures or (), each.duration_s)
    return total


def personalise(
    model: Model,
    recordings: Sequence[Recording],
    labels: Sequence[Label] = (),
    capacity: int | None = None,
    progress: Progress = silent,
) -> Personalised:
    """Learn the recordings, and then labels from `check_label`. Lesson n is the manifest's nth."""
    require_signatures(model)
    device = _with_capacity(model.device, capacity) if capacity else model.device
    traces, lessons = [], []
    for recording in recordings:
        traces.append(trace(device, stream_of(recording, device.signal)))
        lessons.append(lesson_of(traces[-1], device.signal, recording.seizures or ()))
        progress("Reading recordings", len(lessons), len(recordings))
    if not labels and not any(len(part) for e in lessons for part in (e.free, *e.seizures)):
        raise IctusError("the recordings have no window without a fault; check their signal")
    sources = list(model.training.get("personalised", ()))
    device, verdicts = learn(device, map(_batches, lessons, count(len(sources) + 1)))
    sources += [each.summary() for each in recordings]
    for label in labels:
        sources.append({"name": f"lesson {label.lesson} of a board", "origin": label.origin})
        device, verdict = _learn_label(device, label, len(sources))
        verdicts.append(verdict)
    before, after = (_score(each, recordings, traces) for each in (model.device, device))
    return Personalised(
        Model(device, {**model.training, "personalised": sources}, model.onnx),
        [(s["name"], v) for s, v in zip(sources[-len(verdicts) :], verdicts, strict=True)],
        (before, after) if recordings else None,
    )
