"""Plays one person's recordings to a virtual board in order, with a simulated wearer's answers."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ictus_device.model import DeviceModel, Signal
from ictus_device.pipeline import Decisions
from ictus_protocol.messages import State

from ..recordings.recording import Recording, Span
from ..recordings.streams import stream_of
from ..scoring import Score, decision_times_s, is_seizure_free, score_decisions
from ..simulation.wearer import SimulatedWearer
from ..simulation.worn_board import Played, WornBoard


@dataclass(frozen=True)
class Mistakes:
    share: float = 0  # of the alarms, which get the opposite answer
    seed: int = 0


NO_MISTAKES = Mistakes()


@dataclass(frozen=True)
class Stretch:
    """A part of a recording, from one lesson to the next."""

    lessons: int  # given before it
    learning: Score
    not_learning: Score  # of the same signal, by the model as it was fitted


def _stretches(
    played: Played, untaught: Decisions, signal: Signal, seizures: Sequence[Span], before: int
) -> Iterator[Stretch]:
    """Cut at the first quiet decision after each lesson, so that no seizure or alarm is split."""
    both, count = (played.decisions, untaught), len(untaught)
    quiet = is_seizure_free(decision_times_s(count, signal), seizures)
    for decisions in both:
        quiet &= decisions["state"] != State.ALARM
    choices = np.append(np.flatnonzero(quiet), count)
    cuts = choices[np.searchsorted(choices, [at for at, _ in played.lessons])].tolist()
    for lessons, (first, end) in enumerate(pairwise([0, *cuts, count]), before):
        start_s, end_s = first * signal.step_s, end * signal.step_s if end < count else np.inf
        inside = [
            replace(s, onset_s=s.onset_s - start_s)
            for s in seizures
            if start_s <= s.onset_s < end_s
        ]
        if end > first:
            yield Stretch(lessons, *(score_decisions(d[first:end], signal, inside) for d in both))


def wear(
    model: DeviceModel,
    recordings: Sequence[Recording],
    untaught: Sequence[Decisions],
    answered: Collection[int],
    mistakes: Mistakes,
) -> Iterator[list[Stretch]]:
    """Yield each recording's stretches. The wearer answers in those that `answered` indexes."""
    rng = np.random.default_rng([mistakes.seed, *recordings[0].name.encode(errors="replace")])
    board, earlier, lessons = WornBoard(model), list[Span](), 0
    for index, (recording, decisions) in enumerate(zip(recordings, untaught, strict=True)):
        seizures = recording.seizures or ()
        wearer = SimulatedWearer(
            seizures, model.signal, earlier, lambda: rng.random() < mistakes.share
        )
        played = board.play(
            stream_of(recording, model.signal), wearer if index in answered else None
        )
        yield list(_stretches(played, decisions, model.signal, seizures, lessons))
        earlier += seizures
        lessons += len(played.lessons)
