"""Splits recordings into folds: by each scheme of evaluation, and for calibration."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

from ictus_protocol import IctusError

from .recordings.patients import person_of
from .recordings.recording import Recording

MAX_FOLDS = 7


class Scheme(StrEnum):
    PERSONAL = "personal"  # train on the patient's other records
    PAST = "past"  # train on the patient's earlier records
    FIRST = "first"  # train on the patient's first record with a seizure
    UNSEEN = "unseen"  # train on other people


@dataclass(frozen=True)
class Fold:
    """Indices into the recordings."""

    train: tuple[int, ...]
    test: tuple[int, ...]


def _round_robin(groups: Sequence[Sequence[int]], limit: int) -> list[Fold]:
    """Assign whole groups to folds, round robin."""
    count = min(limit, len(groups))
    tests = [[index for group in groups[turn::count] for index in group] for turn in range(count)]
    everything = {index for group in groups for index in group}
    return [Fold(tuple(sorted(everything - set(test))), tuple(test)) for test in tests]


def _in_time_order(recordings: Sequence[Recording], indices: Sequence[int]) -> list[int]:
    """Order by start if every recording has one, and otherwise by name, with 9 before 10.

    Samples in memory have no name, and stay in the order given.
    """

    def name(index: int) -> str:
        if recordings[index].content:
            return ""
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(recordings[index].path))

    by_name = sorted(indices, key=name)
    starts = {index: start for index in indices if (start := recordings[index].start)}
    return sorted(by_name, key=starts.__getitem__) if len(starts) == len(indices) else by_name


def _one_case(ordered: list[int], usable: list[int], scheme: Scheme, limit: int) -> list[Fold]:
    """Return one case's folds. `usable` are its recordings that have a seizure and may train."""
    if scheme is Scheme.PERSONAL:
        # Records with seizures go first, which spreads them over the folds.
        return _round_robin([[i] for i in sorted(ordered, key=lambda i: i not in usable)], limit)
    first = ordered.index(usable[0]) if usable else 0
    if scheme is Scheme.FIRST:
        folds = [Fold((ordered[first],), (*ordered[:first], *ordered[first + 1 :]))]
    else:
        later = len(ordered) - first - 1
        edges = sorted({first + 1 + later * part // limit for part in range(limit + 1)})
        folds = [Fold(tuple(ordered[:a]), tuple(ordered[a:b])) for a, b in pairwise(edges)]
    return [fold for fold in folds if fold.test] or [Fold((), tuple(ordered))]


def plan_folds(
    recordings: Sequence[Recording],
    scheme: Scheme | None,
    limit: int,
    test_only: Collection[int] = (),
) -> list[Fold]:
    """Return the folds. Recordings that the scheme cannot test get a fold with no training set.

    So does every case if there is no scheme, as for a finished model.
    """
    groups: dict[str, list[int]] = defaultdict(list)
    for index, recording in enumerate(recordings):
        case = recording.case
        groups[person_of(case) if scheme is Scheme.UNSEEN else case].append(index)

    def usable(indices: Sequence[int]) -> list[int]:
        return [i for i in indices if recordings[i].seizures and i not in test_only]

    def stratum(person: str) -> tuple[bool, bool, str]:
        """Sorting by this key before the round robin stratifies the folds."""
        return all(i in test_only for i in groups[person]), not usable(groups[person]), person

    if scheme is None:
        return [Fold((), tuple(_in_time_order(recordings, each))) for each in groups.values()]
    if scheme is not Scheme.UNSEEN:
        cases = (_in_time_order(recordings, indices) for indices in groups.values())
        folds = [fold for each in cases for fold in _one_case(each, usable(each), scheme, limit)]
    elif len(groups) < 2:
        raise IctusError(
            f"the unseen scheme needs two or more people, but every recording is of "
            f"{', '.join(groups)}; add another person's folder, say how people are named with "
            "--patient, or use --scheme personal"
        )
    else:
        folds = _round_robin([groups[person] for person in sorted(groups, key=stratum)], limit)
    return [Fold(tuple(i for i in f.train if i not in test_only), f.test) for f in folds]


def calibration_folds(recordings: Sequence[Recording], limit: int | None) -> list[Fold]:
    """Return up to `limit` folds or, with None, one that leaves out about a third.

    People are left out whole. The exception is a sole patient, whose records are left out singly.
    If one record has all the seizures, it is never left out.
    """
    people = [person_of(each.case) for each in recordings]
    patients = {p for p, each in zip(people, recordings, strict=True) if each.seizures}
    sole = patients or set(people)
    groups: dict[tuple[str, int], list[int]] = defaultdict(list)
    for index, person in enumerate(people):
        groups[person, index if sole == {person} else 0].append(index)
    with_seizures: list[list[int]] = []
    without: list[list[int]] = []
    for _, group in sorted(groups.items()):
        (with_seizures if any(recordings[i].seizures for i in group) else without).append(group)
    kept = with_seizures.pop() if len(with_seizures) == 1 else []
    folds = _round_robin(with_seizures + without, limit or 3)[: limit or 1]
    return [Fold((*kept, *each.train), each.test) for each in folds if kept or each.train]
