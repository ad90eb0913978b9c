"""Scores each candidate on the same folds, and takes their paired differences."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ictus_device.model import OperatingPoint
from ictus_protocol import IctusError
from ictus_trainer import evaluation
from ictus_trainer.evaluation import Evaluation, Scheme
from ictus_trainer.evaluation.validation import check_learning, lacking_channels, nothing_to_score
from ictus_trainer.models.model_file import Model
from ictus_trainer.progress import Progress, silent
from ictus_trainer.recordings.patients import person_of
from ictus_trainer.recordings.recording import Recording, warn

from ..plurals import count
from ..power import cascade_cost
from ..runs.operating_point import operating_point
from .candidates import Candidate

COMPARISON_FORMAT = 1

Scores = dict[str, Any]  # the content of scores.json


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The options that hold for every candidate."""

    scheme: Scheme | None
    folds: int
    learn: bool
    mistakes: float | None
    capacities: Sequence[int]
    sensitivity: str | None
    threshold: float | None
    min_duration_s: int | None
    cache: Path | None
    jobs: int | None
    scheduler: str | None

    @property
    def point(self) -> OperatingPoint:
        return operating_point(self.sensitivity, self.threshold, self.min_duration_s)

    def check(self, candidates: Sequence[Candidate], borrows: bool) -> None:
        """Refuse what would otherwise be ignored, or fail only after hours of fitting."""
        point = self.point
        check_learning(self.scheme, self.learn, self.mistakes, self.capacities)
        for each in candidates:
            if each.model:
                each.model.device.rule_at(point)
        if self.learn and not any(each.learns for each in candidates):
            raise IctusError("this detector has no signatures to learn with; leave --learn out")
        if any(not each.model for each in candidates):
            if self.scheme is None:
                raise IctusError(
                    f"a --detector is trained in folds; give a --scheme: {', '.join(Scheme)}"
                )
            return
        for option, is_unused in (
            ("--borrow", borrows),
            ("--folds", self.scheme is None and self.folds != evaluation.MAX_FOLDS),
            ("--seed", candidates[0].options.seed and not self.mistakes),
        ):
            if is_unused:
                raise IctusError(f"a finished model is not trained again; leave {option} out")


@dataclass(frozen=True)
class Data:
    recordings: Sequence[Recording]
    test_only: Sequence[Recording] = ()
    borrowed: Sequence[Recording] = ()

    @property
    def scored(self) -> list[Recording]:
        return [
            *{each.path.resolve(): each for each in (*self.recordings, *self.test_only)}.values()
        ]


@dataclass(frozen=True)
class Study:
    scores: dict[str, Scores]  # by candidate
    differences: list[dict[str, Any]]  # of each but the first, from the first

    @property
    def first(self) -> Scores:
        return next(iter(self.scores.values()))

    @property
    def is_comparison(self) -> bool:
        return len(self.scores) > 1

    def as_json(self) -> dict[str, Any]:
        """Return the content of comparison.json or, with one candidate, of scores.json."""
        if not self.is_comparison:
            return self.first
        return {"format": COMPARISON_FORMAT, "differences": self.differences, "scores": self.scores}


def people_of(recordings: Iterable[Recording]) -> dict[str, list[str]]:
    people: dict[str, list[str]] = {}
    for recording in recordings:
        people.setdefault(person_of(recording.case), []).append(recording.path.name)
    return dict(sorted(people.items()))


def _seen(model: Model, recordings: Iterable[Recording]) -> list[str]:
    """Return those that its manifest, which anyone can edit, lists by name and length."""
    lists = (model.training.get(key) for key in ("recordings", "borrowed", "personalised"))
    listed = [each for sources in lists if isinstance(sources, list) for each in sources]
    known = [
        (each.get("name"), each.get("duration_s")) for each in listed if isinstance(each, dict)
    ]
    return [each.path.name for each in recordings if (each.name, each.duration_s) in known]


def _scores(candidate: Candidate, plan: Plan, result: Evaluation, data: Data) -> Scores:
    learns = plan.learn and candidate.learns
    scores: Scores = {
        "format": evaluation.SCORES_FORMAT,
        "detector": candidate.detector.name,
        "scheme": plan.scheme and plan.scheme.value,
        "options": {
            **asdict(candidate.options),
            "folds": plan.folds,
            "learn": learns,
            "mistakes": learns * (plan.mistakes or 0),
            "sensitivity": plan.point.sensitivity,
            "threshold": plan.threshold,
            "min_duration_s": plan.min_duration_s,
            "stand_in": any(each.allows_stand_ins for each in data.scored),
        },
        "people": people_of(data.scored),
        "test_only": sorted(each.path.name for each in data.test_only),
        "borrowed": sorted(each.path.name for each in data.borrowed if candidate.borrows),
        **result.as_json(),
    }
    for each in scores["cascade"]:
        each |= cascade_cost.costs(candidate.detector.name, candidate.signal, each["level_shares"])
    if model := candidate.model:
        seen = _seen(model, (each for each in data.scored if each.case in result.cases))
        scores["model"] = {"name": candidate.name, "crc": f"{model.device.crc:08x}", "seen": seen}
        if seen:
            warn(
                f"{candidate.name} was made from {count(len(seen), 'recording')} of these, such as "
                f"{seen[0]}, so its scores are optimistic; score it on others"
            )
    return scores


def _prefixed(progress: Progress, name: str, stage: str, done: int, total: int) -> None:
    progress(f"{name}: {stage.lower()}", done, total)


def run_study(
    candidates: Sequence[Candidate], plan: Plan, data: Data, progress: Progress = silent
) -> Study:
    """A recording or a person that any candidate cannot score is left out for all of them."""
    plan.check(candidates, bool(data.borrowed))
    lacking = {
        path: why for each in candidates for path, why in lacking_channels(data.scored, each.signal)
    }
    skipped = {str(path): why for path, why in lacking.items()}
    if len(lacking) == len(data.scored):
        raise nothing_to_score(skipped)
    anyone_borrows, results = any(each.borrows for each in candidates), []
    for each in candidates:
        result = evaluation.evaluate(
            [x for x in data.recordings if x.path not in lacking],
            each.model.device if each.model else each.detector,
            plan.scheme,
            each.options,
            plan.folds,
            learn=plan.learn and each.learns,
            mistakes=plan.mistakes if each.learns else None,
            capacities=plan.capacities if each.learns else (),
            test_only=[x for x in data.test_only if x.path not in lacking],
            borrowed=data.borrowed if each.borrows or not anyone_borrows else (),
            point=plan.point,
            cache=plan.cache,
            jobs=plan.jobs or -1,
            scheduler=plan.scheduler,
            progress=partial(_prefixed, progress, each.name) if candidates[1:] else progress,
        )
        results.append(result)
        skipped |= result.skipped
    if not (common := set.intersection(*(each.cases for each in results))):
        raise nothing_to_score(skipped)
    for name, reason in skipped.items():
        warn(f"{name} is not scored: {reason}")
    paired = {
        each.name: replace(result.of(common), skipped=skipped)
        for each, result in zip(candidates, results, strict=True)
    }
    first, *others = paired
    differences = [
        {"model": name, "baseline": first, **each}
        for name in others
        for each in paired[name].less(paired[first])
    ]
    return Study({x.name: _scores(x, plan, paired[x.name], data) for x in candidates}, differences)
