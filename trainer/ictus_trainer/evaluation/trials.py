"""Tests one model on one person's recordings: as fitted, after lessons, and at other thresholds.

The core filters each recording and extracts its features once. Only the later stages are rerun.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ictus_device.model import DeviceModel
from ictus_device.pipeline import Decisions, Trace, trace
from ictus_device.rerun import with_other_alarm, with_other_confidence, with_other_signatures
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE

from ..personalising import Lesson, apply_lessons, lesson_of
from ..recordings.recording import Recording
from ..recordings.streams import stream_of
from ..scoring import Score, score_decisions
from .wearing import NO_MISTAKES, Mistakes, Stretch, wear

# How many seizures have been learned at each point of a learning curve. A last point has all.
LESSON_COUNTS = (0, 1, 2, 3, 4, 5, 8)

THRESHOLDS = tuple(range(SCORE_ONE // 20, SCORE_ONE, SCORE_ONE // 20))
CONFIDENCES = (0, *THRESHOLDS, SCORE_ONE)


@dataclass(frozen=True)
class Outcome:
    """One recording's scores."""

    curve: list[Score]  # one per point of the learning curve, or just one with no learning
    resized: list[Score]  # one per signature capacity, with everything learned
    sweep: list[Score]  # the curve's last point, at each of THRESHOLDS
    cascade: list[Score]  # at each of CONFIDENCES, if the model is a cascade
    levels: list[list[int]]  # at each of CONFIDENCES, how many decisions each level made
    worn: list[Stretch] = field(default_factory=list)  # with learning, on a board and in order


def personalised_models(model: DeviceModel, lessons: Sequence[Lesson]) -> Iterator[DeviceModel]:
    """Yield the model after each of LESSON_COUNTS seizures, or all there are, and after all."""
    done = seizures = 0
    for count in (*LESSON_COUNTS, math.inf):
        first = done
        while done < len(lessons) and seizures < count:
            seizures += len(lessons[done].seizures)
            done += 1
        if done > first:
            model = apply_lessons(model, lessons[first:done], first + 1)
        yield model


def resize(model: DeviceModel, capacity: int) -> DeviceModel:
    """Set the signature capacity. Each class keeps as many of its first signatures as fit."""
    rows = model.signatures.rows
    if len(rows) > capacity or max(np.bincount(rows["seizure"])) > capacity // 2:
        rows = np.concatenate([rows[rows["seizure"] == c][: capacity // 2] for c in (0, 1)])
    try:
        return model.with_signatures(replace(model.signatures, rows=rows, capacity=capacity))
    except IctusError as error:
        raise IctusError(f"this model's capacity cannot be {capacity}; change --resize") from error


def with_threshold(model: DeviceModel, threshold: int) -> DeviceModel:
    return model.with_alarms(replace(model.alarm, threshold=threshold))


def _outcome(
    recording: Recording,
    traced: Trace,
    curve: Sequence[DeviceModel],
    resized: Sequence[DeviceModel],
) -> Outcome:
    """Score one recording. `traced` is of the curve's first model, with all its levels run."""

    def score(decisions: Decisions) -> Score:
        seizures = recording.seizures or ()
        return score_decisions(decisions, curve[0].signal, seizures, recording.duration_s)

    model, cascade, levels = curve[0], [], []
    if model.levels:
        for confidence in CONFIDENCES:
            decisions = with_other_confidence(traced, model.with_confidence(confidence)).decisions
            cascade.append(score(decisions))
            levels.append(np.bincount(decisions["level"], minlength=model.levels + 1)[1:].tolist())
        traced = with_other_confidence(traced, model)

    # Once the lessons run out, the curve's remaining points are one and the same model.
    traces = {each: with_other_signatures(traced, each) for each in {*curve, *resized} - {curve[0]}}
    traces[curve[0]] = traced
    scores = {key: score(each.decisions) for key, each in traces.items()}
    moved = (with_threshold(curve[-1], threshold) for threshold in THRESHOLDS)
    sweep = [score(with_other_alarm(traces[curve[-1]], each)) for each in moved]
    learned, refitted = ([scores[each] for each in models] for models in (curve, resized))
    return Outcome(learned, refitted, sweep, cascade, levels)


def try_model(
    model: DeviceModel,
    tested: Sequence[Recording],
    learn_from: Sequence[int] | None = None,
    capacities: Sequence[int] = (),
    mistakes: Mistakes = NO_MISTAKES,
) -> list[Outcome]:
    """Score each recording, after learning from the others that `learn_from` indexes.

    With `learn_from` None, nothing is learned. A model never learns from the recording it is scored
    on.
    """
    all_levels = model.with_confidence(SCORE_ONE) if model.levels else model
    traces = (trace(all_levels, stream_of(each, model.signal)) for each in tested)
    if learn_from is None:
        return [_outcome(*each, [model], []) for each in zip(tested, traces, strict=True)]
    if not model.learns:
        raise IctusError("this detector has no signatures to learn with; leave --learn out")
    empty = [resize(model, capacity) for capacity in capacities]
    kept = list(traces)
    lessons = {i: lesson_of(kept[i], model.signal, tested[i].seizures or ()) for i in learn_from}
    outcomes, worn = [], wear(model, tested, [t.decisions for t in kept], learn_from, mistakes)
    for index, recording in enumerate(tested):
        others = [lesson for source, lesson in lessons.items() if source != index]
        curve, resized = (
            list(personalised_models(model, others)),
            [apply_lessons(m, others) for m in empty],
        )
        outcomes.append(replace(_outcome(recording, kept[index], curve, resized), worn=next(worn)))
    return outcomes
