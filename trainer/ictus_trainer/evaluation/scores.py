"""The results of a cross-validation, and their form in scores.json."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from ictus_protocol.messages import SCORE_ONE

from ..scoring import Score
from .metrics import difference, summarise
from .trials import CONFIDENCES, LESSON_COUNTS, THRESHOLDS, Outcome

SCORES_FORMAT = 1

_LESSON_BINS = (0, 1, 2, 3, 5, 9, 17, 33)  # where each begins


def _wearing(outcomes: Sequence[Outcome]) -> Iterator[dict[str, Any]]:
    stretches = [each for outcome in outcomes for each in outcome.worn]
    for first, end in zip_longest(_LESSON_BINS, _LESSON_BINS[1:]):
        if inside := [s for s in stretches if first <= s.lessons < (end or np.inf)]:
            name = f"{first}-{end - 1}".removesuffix(f"-{first}") if end else f"{first}+"
            yield {
                "lessons": name,
                "learning": summarise([s.learning for s in inside], False, False),
                "not_learning": summarise([s.not_learning for s in inside], False, False),
            }


@dataclass(frozen=True)
class Evaluation:
    patients: Mapping[str, Sequence[Outcome]]  # by case, one outcome per recording
    seizure_free: Mapping[str, Sequence[Outcome]]  # the people with no seizure in any recording
    skipped: Mapping[str, str]  # the cases and files that could not be scored, and why
    capacities: Sequence[int] = ()

    def of(self, cases: Collection[str]) -> "Evaluation":
        """Keep only these people."""
        patients, free = (
            {case: each for case, each in group.items() if case in cases}
            for group in (self.patients, self.seizure_free)
        )
        return replace(self, patients=patients, seizure_free=free)

    @property
    def cases(self) -> set[str]:
        return {*self.patients, *self.seizure_free}

    def less(self, baseline: "Evaluation") -> Iterator[dict[str, Any]]:
        """Yield the paired differences, of the patients and of the people with no seizures.

        Both must be of the same recordings. People are resampled, or a sole person's recordings.
        """
        for group, is_averaged in (("patients", True), ("seizure_free", False)):
            ours, theirs = (
                [[each.curve[-1] for each in case] for case in vars(evaluation)[group].values()]
                for evaluation in (self, baseline)
            )
            if len(ours) > 1:
                people = [[sum(case, Score()) for case in each] for each in (ours, theirs)]
                paired = difference(people[0], people[1], is_averaged)
                yield {"group": group, "resampled": "people", "pairs": len(ours), **paired}
            elif ours:
                paired = difference(ours[0], theirs[0], False)
                yield {"group": group, "resampled": "recordings", "pairs": len(ours[0]), **paired}

    def _overall(self, pick: Callable[[Outcome], Score], intervals: bool = True) -> dict[str, Any]:
        """Summarise one model's scores over everyone."""
        patients, free = (
            [sum(map(pick, outcomes), Score()) for outcomes in group.values()]
            for group in (self.patients, self.seizure_free)
        )
        return {
            "overall": summarise(patients, True, intervals),
            "seizure_free": summarise(free, False, intervals) if free else None,
        }

    def _detail(self, pick: Callable[[Outcome], Score], intervals: bool = False) -> dict[str, Any]:
        """Summarise over everyone, and add each person's own scores."""
        patients, free = (
            {
                case: summarise(list(map(pick, each)), False, intervals)
                for case, each in group.items()
            }
            for group in (self.patients, self.seizure_free)
        )
        return self._overall(pick) | {"patients": patients, "seizure_free_people": free}

    def _at_confidence(self, index: int, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        pooled = sum((each.cascade[index] for each in outcomes), Score())
        counts = np.sum([each.levels[index] for each in outcomes], axis=0)
        return {
            "confidence": CONFIDENCES[index] / SCORE_ONE,
            **self._overall(lambda outcome: outcome.cascade[index], False),
            "pooled_gmean": pooled.gmean,
            "level_shares": (counts / max(counts.sum(), 1)).tolist(),
        }

    def as_json(self) -> dict[str, Any]:
        """Return the content of scores.json, whose fields docs/reference/evaluation.md lists."""
        outcomes = [
            each for case in {**self.patients, **self.seizure_free}.values() for each in case
        ]
        learned = (*LESSON_COUNTS, "all") if any(each.curve[1:] for each in outcomes) else ()

        def nth(series: str, index: int) -> Callable[[Outcome], Score]:
            return lambda outcome: vars(outcome)[series][index]

        return {
            **self._detail(nth("curve", -1), intervals=True),
            "skipped": dict(self.skipped),
            "sweep": [
                {"threshold": threshold / SCORE_ONE, **self._overall(nth("sweep", i), False)}
                for i, threshold in enumerate(THRESHOLDS)
            ],
            "cascade": [
                self._at_confidence(i, outcomes)
                for i in range(max((len(each.cascade) for each in outcomes), default=0))
            ],
            "learning": [
                {"seizures_learned": count, **self._detail(nth("curve", i))}
                for i, count in enumerate(learned)
            ],
            "wearing": list(_wearing(outcomes)),
            "resized": [
                {"signatures": capacity, **self._detail(nth("resized", i))}
                for i, capacity in enumerate(self.capacities)
            ],
        }
