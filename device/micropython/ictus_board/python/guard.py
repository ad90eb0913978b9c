"""Applies a lesson to the signatures only as far as is safe, and takes one back out."""

import struct
from array import array

from ictus_protocol.messages import Origin, Verdict

from .. import watchdog
from ..heap import tidy
from . import clustering
from .radii import set_radii
from .signatures import TAG, TAG_SIZE, Signature, Signatures, squared_distance

if False:  # for type checkers
    from collections.abc import Callable, Iterator

    from .epilepsynet import EpilepsyNet
    from .forest import Forest
    from .recurrent import Recurrent

    Detector = Forest | EpilepsyNet | Recurrent
    Windows = Callable[[], Iterator[Signature]]  # so that they are never all in the heap at once

APPLIED_PERCENT = 75  # from C: APPLIED_PERCENT
WEAKENING = 0.375  # from C: WEAKENING


def _from_board(row: Signature) -> bool:
    return bool(row.origin > Origin.RECORDING and row.lesson)


class Guard:
    """It works on a copy of the `learned` signatures. `own` is the model's."""

    def __init__(self, detector: "Detector", own: Signatures, learned: Signatures) -> None:
        self._detector, self._own, self._learned = detector, own, learned
        self._rows: list[Signature] = []
        for index in range(learned.count):
            tidy()
            self._rows.append(learned.row(index))

    def pack_into(self, packed: bytearray) -> None:
        """Write the signatures over the learned ones, whose header is there."""
        struct.pack_into("<H", packed, 2, len(self._rows))
        for index, row in enumerate(self._rows):
            at = self._learned.size(index)
            struct.pack_into(TAG, packed, at, *row[:4])
            packed[at + TAG_SIZE : self._learned.size(index + 1)] = bytes(row.vector)

    def _finds(self, vector: "array[int]", threshold: int) -> bool:
        watchdog.feed()
        return self._detector.score(vector, self._rows)[0] > threshold

    def _weakened(self, seizure: "array[int]") -> "array[int]":
        free = (row.vector for row in self._own if not row.seizure)
        nearest = min(free, key=lambda vector: squared_distance(vector, seizure))
        return array("h", [round(a + WEAKENING * (b - a)) for a, b in zip(seizure, nearest)])

    def _weakened_seizures_found(self, threshold: int) -> int:
        reported = [r for r in self._rows if Origin.RECORDING <= r.origin <= Origin.CONFIRMED]
        seizures = (row.vector for row in list(self._own) + reported if row.seizure)
        return sum(self._finds(self._weakened(each), threshold) for each in seizures)

    def learn(
        self, tag: Signature, batches: "list[Windows]", threshold: int, own_threshold: int
    ) -> int:
        """Return the verdict on a lesson, whose first batch has the class that `tag` teaches."""
        rows, adjustment = self._rows, self._detector.adjustment
        checks_weakly = not adjustment and not tag.seizure
        found_before = self._weakened_seizures_found(own_threshold) if checks_weakly else 0
        for windows in batches:
            clustering.learn(rows, self._learned.capacity, windows())
        if checks_weakly:
            costs = self._weakened_seizures_found(own_threshold) < found_before
            return Verdict.LABEL_ONLY if costs else Verdict.WEAKLY_CHECKED
        if not adjustment:
            return Verdict.UNCHECKED
        set_radii(adjustment, rows)
        if not any(r.lesson == tag.lesson and r[2:4] == tag[2:4] and r.vector[0] > 0 for r in rows):
            return Verdict.LABEL_ONLY
        right = [self._finds(each.vector, threshold) == tag.seizure for each in batches[0]()]
        mostly = 100 * sum(right) >= APPLIED_PERCENT * len(right)
        return Verdict.APPLIED if mostly else Verdict.LIMITED

    def _should_restore(self, own: Signature) -> bool:
        rows, capacity = self._rows, self._learned.capacity
        has_real = any(row.seizure and row.origin > Origin.TRAINING for row in rows)
        if own in rows or (own.origin == Origin.SYNTHETIC and has_real):
            return False
        room = 1 if own.origin > Origin.TRAINING else capacity // 2
        return sum(row.seizure == own.seizure for row in rows) < room

    def withdraw(self, lesson: int) -> bool:
        """Return False, and change nothing, if the lesson has no signatures."""
        rows, count = self._rows, len(self._rows)
        rows[:] = [row for row in rows if not _from_board(row) or row.lesson != lesson]
        if len(rows) == count:
            return False
        if not any(map(_from_board, rows)):
            rows[:] = list(self._own)
            return True
        for own in self._own:
            if self._should_restore(own):
                rows.append(own)
        if self._detector.adjustment:
            set_radii(self._detector.adjustment, rows)
        return True
