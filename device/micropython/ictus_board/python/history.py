"""The recent past, a row a second, in which the labeler looks for a seizure."""

from . import codes
from .arrays import clamp
from .eglass import FEATURES, ONE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..engine import Interval
    from .arrays import Integers

ROW_S = 4
ROW_SIZE = 16
ROW_FEATURES = 10
ROW_POWERS = 4
EVIDENCE, TURN_BANDS, FLAGS = 10, 12, 15  # places in a row, after the ten features
EVIDENCE_ONE = 8
HANDICAPS = (0, EVIDENCE_ONE // 2)  # of the steady evidence and the loud
ROW_FAULTY = 1

# Places among the features, with the right side's after the left's.
_D3_RENYI, _D4_RENYI, _DELTA, _THETA, _ALPHA, _LOW_BETA = 4, 10, 35, 37, 39, 54
_PUBLISHED = (37, 38, 35, 101, 90, 91, 83, 67, 87, 88)
_BANDS_BY_TURNS = ((35, 39, 43), (98, 102, 106), (37, 41, 56), (100, 104, 119))
_PUBLISHED_STEPS = [codes.steps(place) for place in _PUBLISHED]
_BAND_STEPS = [[codes.steps(place) for place in turn] for turn in _BANDS_BY_TURNS]


def _evidence(f: "Integers") -> "tuple[int, int]":
    evenness, middle = f[_D3_RENYI] + f[_D4_RENYI], 2 * f[_THETA] + f[_ALPHA]
    steady = int((middle + f[_LOW_BETA] - f[_DELTA]) / 4) + evenness
    loud = int((middle + f[_DELTA]) / 4) + int(evenness / 2)
    return steady * EVIDENCE_ONE // ONE, loud * EVIDENCE_ONE // ONE


def percentile(counts: "list[int]", percent: int) -> int:
    """Return the least value that more than `percent` of the counted ones do not exceed."""
    wanted, seen = percent * sum(counts) // 100, 0
    for value, count in enumerate(counts):
        seen += count
        if seen > wanted:
            return value
    return 0


class History:
    def __init__(self, capacity: int) -> None:
        self._rows = bytearray(capacity * ROW_SIZE)  # a ring
        self._capacity = capacity
        self.clear()

    def clear(self) -> None:
        self.first = self.end = 0  # the seconds that it holds
        self._tallies = [[0] * 256, [0] * 256]  # of each evidence, in rows that are not faulty

    def _at(self, second: int) -> int:
        return second % self._capacity * ROW_SIZE

    def row(self, second: int) -> bytearray:
        at = self._at(second)
        return self._rows[at : at + ROW_SIZE]

    def flags(self, second: int) -> int:
        return self._rows[self._at(second) + FLAGS]

    def column(self, place: int) -> bytearray:
        """Return one byte of each row, oldest first."""
        column = bytearray(self.end - self.first)
        rows, start = self._rows, self._at(self.first) + place
        for i in range(len(column)):
            column[i] = rows[(start + i * ROW_SIZE) % len(rows)]
        return column

    def _count(self, row: bytearray, change: int) -> None:
        if not row[FLAGS] & ROW_FAULTY:
            for kind, tally in enumerate(self._tallies):
                tally[row[EVIDENCE + kind]] += change

    def add(self, features: "Integers | None", coded: bytes) -> None:
        """Append the row for two channels' features and their codes, or a faulty one."""
        if features:
            sides = zip(_evidence(features), _evidence(features[FEATURES:]))
            row = bytearray(
                [coded[place] for place in _PUBLISHED]
                + [clamp(max(both), 0, 255) for both in sides]
                + [coded[place] for place in _BANDS_BY_TURNS[self.end % ROW_S]]
                + [0]
            )
        else:
            has_earlier = self.end - self.first >= ROW_S
            row = self.row(self.end - ROW_S) if has_earlier else bytearray(ROW_SIZE)
            row[FLAGS] = ROW_FAULTY
        if self.end - self.first == self._capacity:
            self._count(self.row(self.first), -1)
            self.first += 1
        self._count(row, 1)
        at = self._at(self.end)
        self._rows[at : at + ROW_SIZE] = row
        self.end += 1

    def values(self, second: int) -> "list[float]":
        """Return all that is known of a second, with each band from the nearest row that has it."""
        rows, at = self._rows, self._at(second)
        values = [rows[at + EVIDENCE] / EVIDENCE_ONE, rows[at + EVIDENCE + 1] / EVIDENCE_ONE]
        values += [rows[at + i] / _PUBLISHED_STEPS[i] for i in range(ROW_FEATURES)]
        start = min(max(second - 1, self.first), self.end - ROW_S)
        for turn, (one, two, three) in enumerate(_BAND_STEPS):
            at = self._at(start + (turn - start) % ROW_S) + TURN_BANDS
            values += [rows[at] / one, rows[at + 1] / two, rows[at + 2] / three]
        return values

    def mark(self, stretch: "Interval", flags: int, on: bool) -> None:
        """Set or clear flags on the rows whose windows touch the stretch."""
        for second in range(max(self.first, stretch[0] + 1 - ROW_S), min(self.end, stretch[1])):
            at = self._at(second) + FLAGS
            self._rows[at] = self._rows[at] | flags if on else self._rows[at] & ~flags

    def rises(self, seconds: "list[int]") -> "list[int]":
        """Return how far each row's stronger evidence lies above what is usual."""
        steady, loud = (percentile(self._tallies[kind], 50) + HANDICAPS[kind] for kind in (0, 1))
        rows, places = self._rows, [self._at(second) + EVIDENCE for second in seconds]
        return [max(rows[at] - steady, rows[at + 1] - loud) for at in places]
