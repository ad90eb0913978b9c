"""Updates a model's signatures from its wearer's annotated recordings, with the device's core."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ictus_device.learning import Batch, learn
from ictus_device.model import DeviceModel, Signal
from ictus_device.pipeline import Trace, trace
from ictus_device.signatures import Vectors
from ictus_protocol import IctusError
from ictus_protocol.messages import Origin

from .models.model_file import Model
from .progress import Progress, silent
from .recordings.recording import Recording, Span
from .recordings.streams import stream_of
from .scoring import FREE, SEIZURE, label_windows

# The core condenses each batch to a few signatures, so hours of background come in several.
_BATCH_WINDOWS = 600


@dataclass(frozen=True)
class Lesson:
    """The feature vectors of one recording's fault-free windows."""

    seizures: tuple[Vectors, ...]
    free: Vectors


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
    return learn(model, (_batches(*each) for each in zip(lessons, count(first_number))))[0]


def _with_capacity(model: DeviceModel, capacity: int) -> DeviceModel:
    try:
        return model.with_signatures(replace(model.signatures, capacity=capacity))
    except IctusError as error:
        raise IctusError(
            f"a capacity of {capacity} does not suit this detector and the "
            f"{len(model.signatures.rows)} signatures that the model has; change --signatures"
        ) from error


def personalise(
    model: Model,
    recordings: Sequence[Recording],
    capacity: int | None = None,
    progress: Progress = silent,
) -> Model:
    """Return the model with these recordings learned. Lesson n is the manifest's nth recording."""
    if not model.device.learns:
        raise IctusError(
            f"a {model.detector.name} has no signatures; fit a personal one with `ictus train`"
        )
    device = _with_capacity(model.device, capacity) if capacity else model.device
    lessons = []
    for recording in recordings:
        traced = trace(device, stream_of(recording, device.signal))
        lessons.append(lesson_of(traced, device.signal, recording.seizures or ()))
        progress("Reading recordings", len(lessons), len(recordings))
    if not any(len(part) for each in lessons for part in (each.free, *each.seizures)):
        raise IctusError("the recordings have no window without a fault; check their signal")
    earlier = list(model.training.get("personalised", ()))
    training = {**model.training, "personalised": earlier + [each.summary() for each in recordings]}
    return Model(apply_lessons(device, lessons, len(earlier) + 1), training, model.onnx)
