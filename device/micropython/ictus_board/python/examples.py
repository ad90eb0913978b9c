"""Windows of the history, kept whole so that a lesson can be drawn from them."""

import struct

from .arrays import clamp, integers
from .codes import QUANTISED_FEATURES
from .history import EVIDENCE_ONE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .arrays import Integers
    from .history import History

EXAMPLES = 144
MIN_EXAMPLES = 16
SECONDS_PER_EXAMPLE = 6
MAX_DOUBLINGS = 5
SEIZURE_DOUBLINGS = 3


def capacity_for(history_s: int) -> int:
    return clamp(history_s // SECONDS_PER_EXAMPLE, MIN_EXAMPLES, EXAMPLES)


class Examples:
    """Each list and array is indexed by an example's place."""

    def __init__(self, history_s: int, length: int) -> None:
        capacity, self._length = capacity_for(history_s), length
        self.seconds = [0] * capacity
        self.seizures = bytearray(capacity)  # by the detector
        self._codes = bytearray(capacity * QUANTISED_FEATURES)
        self._vectors = integers("h", capacity * length)
        self.order: list[int] = []  # the places in use, oldest first

    def vector(self, place: int) -> "Integers":
        return self._vectors[place * self._length : (place + 1) * self._length]

    def pack(self, place: int, seizure: bool) -> bytes:
        """Return an example as a label holds it."""
        codes = bytes(self._codes[place * QUANTISED_FEATURES : (place + 1) * QUANTISED_FEATURES])
        return struct.pack("<IH", self.seconds[place], seizure) + codes

    def _least_missed(self, history: "History") -> int:
        """Return the rank of one that has expired, or else of the one that is missed least."""
        seconds = [self.seconds[place] for place in self.order]
        if seconds[0] < history.first:
            return 0
        holes, before = [], history.first
        for rank, rise in enumerate(history.rises(seconds[:-1])):
            least = SEIZURE_DOUBLINGS if self.seizures[self.order[rank]] else 0
            doublings = clamp((rise - 2) * 8 // (3 * EVIDENCE_ONE), least, MAX_DOUBLINGS)
            holes.append(seconds[rank + 1] - before << doublings)
            before = seconds[rank]
        return holes.index(min(holes))

    def add(self, history: "History", codes: bytes, vector: "Integers", seizure: bool) -> None:
        """Add the window of the history's newest row."""
        place, length = len(self.order), self._length
        if place == len(self.seconds):
            place = self.order.pop(self._least_missed(history))
        self.order.append(place)
        self.seconds[place], self.seizures[place] = history.end - 1, seizure
        self._codes[place * QUANTISED_FEATURES : (place + 1) * QUANTISED_FEATURES] = codes
        for i in range(length):
            self._vectors[place * length + i] = vector[i]
