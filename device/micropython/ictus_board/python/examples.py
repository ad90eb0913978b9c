"""Example windows from the history, with all their features, for lessons to draw on."""

import struct
from array import array

from .arrays import clamp, integers
from .history import EVIDENCE_ONE, History
from .quantised_features import QUANTISED_FEATURES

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
        self.order: list[int] = []  # the slots in use, oldest first

    def vector(self, slot: int) -> "array[int]":
        return self._vectors[slot * self._length : (slot + 1) * self._length]

    def pack(self, slot: int, seizure: bool) -> bytes:
        """Return an example in a label's format."""
        at = slot * QUANTISED_FEATURES
        quantised = bytes(self._quantised[at : at + QUANTISED_FEATURES])
        return struct.pack("<IH", self.seconds[slot], seizure) + quantised

    def _eviction_rank(self, history: History) -> int:
        """Return the rank of an expired example, or of the one with the smallest weighted gap."""
        seconds = [self.seconds[slot] for slot in self.order]
        if seconds[0] < history.first:
            return 0
        gaps, before = [], history.first
        for rank, delta in enumerate(history.deltas(seconds[:-1])):
            min_doublings = SEIZURE_DOUBLINGS if self.seizures[self.order[rank]] else 0
            doublings = clamp((delta - 2) * 8 // (3 * EVIDENCE_ONE), min_doublings, MAX_DOUBLINGS)
            gaps.append(seconds[rank + 1] - before << doublings)
            before = seconds[rank]
        return gaps.index(min(gaps))

    def add(self, history: History, quantised: bytes, vector: "array[int]", seizure: bool) -> None:
        """Add the window of the history's newest row."""
        slot, length = len(self.order), self._length
        if slot == len(self.seconds):
            slot = self.order.pop(self._eviction_rank(history))
        self.order.append(slot)
        self.seconds[slot], self.seizures[slot] = history.end - 1, seizure
        self._quantised[slot * QUANTISED_FEATURES : (slot + 1) * QUANTISED_FEATURES] = quantised
        for i in range(length):
            self._vectors[slot * length + i] = vector[i]
