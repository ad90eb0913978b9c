"""Example windows from the history, with all their features, for lessons to draw on."""

import struct
from array import array

from .arrays import clamp, integers
from .history import EVIDENCE_ONE, PENALTIES, History
from .quantised_features import QUANTISED_FEATURES, quantise

if False:  # for type checkers
    from collections.abc import Iterator

EXAMPLES = 144  # from C: ICTUS_EXAMPLES
MIN_EXAMPLES = 16  # from C: ICTUS_MIN_EXAMPLES
SECONDS_PER_EXAMPLE = 6  # from C: ICTUS_SECONDS_PER_EXAMPLE
MAX_DOUBLINGS = 5  # from C: MAX_DOUBLINGS
SEIZURE_DOUBLINGS = 3  # from C: SEIZURE_DOUBLINGS


def capacity_for(history_s: int) -> int:
    return clamp(history_s // SECONDS_PER_EXAMPLE, MIN_EXAMPLES, EXAMPLES)


class Examples:
    """Each list and array is indexed by an example's slot."""

    def __init__(self, history_s: int, length: int) -> None:
        capacity, self._length = capacity_for(history_s), length
        self.seconds = [0] * capacity
        self.seizures = bytearray(capacity)  # as the detector classified them
        self._quantised = bytearray(capacity * QUANTISED_FEATURES)
        self._vectors = integers("h", capacity * length)
        self.clear()

    def clear(self) -> None:
        self.order: list[int] = []  # the slots in use, oldest first
        self._baseline, self._min_gap = list(PENALTIES), 0  # as at the last eviction

    def vector(self, slot: int) -> "array[int]":
        return self._vectors[slot * self._length : (slot + 1) * self._length]

    def pack(self, slot: int, seizure: bool) -> bytes:
        """Return an example in a label's format."""
        at = slot * QUANTISED_FEATURES
        quantised = bytes(self._quantised[at : at + QUANTISED_FEATURES])
        return struct.pack("<IH", self.seconds[slot], seizure) + quantised

    def _weighted_gap(self, history: History, second: int, seizure: int, gap_s: int) -> int:
        doublings = (history.delta(second, self._baseline) - 2) * 8 // (3 * EVIDENCE_ONE)
        least = SEIZURE_DOUBLINGS if seizure else 0
        return min(gap_s, 65535) << clamp(doublings, least, MAX_DOUBLINGS)

    def _eviction_rank(self, history: History) -> int:
        """Return the rank of an expired example, or of the one with the smallest weighted gap."""
        seconds = [history.first] + [self.seconds[slot] for slot in self.order] + [history.end - 1]
        if seconds[1] < history.first:
            return 0
        self._baseline = history.baseline()
        gaps = [
            self._weighted_gap(
                history, seconds[i + 1], self.seizures[slot], seconds[i + 2] - seconds[i]
            )
            for i, slot in enumerate(self.order)
        ]
        self._min_gap = min(gaps)
        return gaps.index(self._min_gap)

    def wants(self, history: History, seizure: bool) -> bool:
        """Return whether the window of the history's newest row would not be the next to go."""
        if len(self.order) < len(self.seconds):
            return True
        gap_s = history.end - self.seconds[self.order[-1]]
        return self._weighted_gap(history, history.end - 1, seizure, gap_s) >= self._min_gap

    def add(
        self, history: History, features: "array[int]", vector: "array[int]", seizure: bool
    ) -> None:
        """Add that window."""
        slot, length = len(self.order), self._length
        if slot == len(self.seconds):
            slot = self.order.pop(self._eviction_rank(history))
        self.order.append(slot)
        self.seconds[slot], self.seizures[slot] = history.end - 1, seizure
        quantised = quantise(features, range(QUANTISED_FEATURES))
        self._quantised[slot * QUANTISED_FEATURES : (slot + 1) * QUANTISED_FEATURES] = quantised
        for i in range(length):
            self._vectors[slot * length + i] = vector[i]


class Label:
    """A label's pieces, each packed as it is read, so that they are never all in the heap."""

    def __init__(self, examples: Examples, header: bytes, chosen: bytes) -> None:
        """`chosen` has each example's slot and class in turn."""
        self._examples, self._header, self._chosen = examples, header, chosen

    def __iter__(self) -> "Iterator[bytes]":
        yield self._header
        for at in range(0, len(self._chosen), 2):
            yield self._examples.pack(self._chosen[at], self._chosen[at + 1] == 1)
