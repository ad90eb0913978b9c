"""A ring buffer of one row per second, which the labeler searches for a seizure."""

from .arrays import clamp
from .eglass import FEATURES, ONE
from .quantised_features import steps

if False:  # for type checkers
    from array import array

    from ..engine import Interval

ROW_S = 4  # from C: ICTUS_ROW_S
ROW_SIZE = 16
ROW_FEATURES = 10  # from C: ICTUS_ROW_FEATURES
ROW_POWERS = 4  # from C: ICTUS_ROW_POWERS
EVIDENCE_AT, BANDS_AT, FLAGS_AT = 10, 12, 15  # offsets in a row, after the ten features
EVIDENCE_ONE = 8  # from C: ICTUS_EVIDENCE_ONE
PENALTIES = (0, EVIDENCE_ONE // 2)  # of the steady evidence and the loud
ROW_FAULTY = 1  # from C: ICTUS_ROW_FAULTY
ROW_SEIZURE = 2  # from C: ICTUS_ROW_SEIZURE
ROW_CALM = 8  # from C: ICTUS_ROW_CALM

# Feature indices. The right channel's follow the left's.
_D3_RENYI = 4  # from C: ICTUS_EGLASS_D3_RENYI
_D4_RENYI = 10  # from C: ICTUS_EGLASS_D4_RENYI
_DELTA = 35  # from C: ICTUS_EGLASS_DELTA
_THETA = 37  # from C: ICTUS_EGLASS_THETA
_ALPHA = 39  # from C: ICTUS_EGLASS_ALPHA
_LOW_BETA = 54  # from C: ICTUS_EGLASS_LOW_BETA
_PUBLISHED = (37, 38, 35, 101, 90, 91, 83, 67, 87, 88)  # from C: PUBLISHED_FEATURES
_ROTATING_BANDS = ((35, 39, 43), (98, 102, 106), (37, 41, 56), (100, 104, 119))  # from C: ROW_BANDS
_PUBLISHED_STEPS = [steps(index) for index in _PUBLISHED]
_BAND_STEPS = [[steps(index) for index in phase] for phase in _ROTATING_BANDS]


def _evidence(f: "array[int]") -> "tuple[int, int]":
    evenness, middle = f[_D3_RENYI] + f[_D4_RENYI], 2 * f[_THETA] + f[_ALPHA]
    steady = int((middle + f[_LOW_BETA] - f[_DELTA]) / 4) + evenness
    loud = int((middle + f[_DELTA]) / 4) + int(evenness / 2)
    return steady * EVIDENCE_ONE // ONE, loud * EVIDENCE_ONE // ONE


def percentile(counts: "list[int]", percent: int) -> int:
    """Return the smallest value whose cumulative count exceeds `percent` of the total."""
    wanted, seen = percent * sum(counts) // 100, 0
    for value, count in enumerate(counts):
        seen += count
        if seen > wanted:
            return value
    return 0


class History:
    def __init__(self, capacity: int) -> None:
        self._rows = bytearray(capacity * ROW_SIZE)
        self._capacity = capacity
        self.clear()

    def clear(self) -> None:
        self.first = self.end = 0  # the range of seconds in the buffer
        self._histograms = [[0] * 256, [0] * 256]  # of each evidence, in rows that are not faulty

    def _at(self, second: int) -> int:
        return second % self._capacity * ROW_SIZE

    def row(self, second: int) -> bytearray:
        at = self._at(second)
        return self._rows[at : at + ROW_SIZE]

    def flags(self, second: int) -> int:
        """Return those that say whether a row is faulty or labelled."""
        return self._rows[self._at(second) + FLAGS_AT] & ~ROW_CALM

    def column(self, index: int) -> bytearray:
        """Return one byte of each row, oldest first."""
        column = bytearray(self.end - self.first)
        rows, start = self._rows, self._at(self.first) + index
        for i in range(len(column)):
            column[i] = rows[(start + i * ROW_SIZE) % len(rows)]
        return column

    def _count(self, row: bytearray, change: int) -> None:
        if not row[FLAGS_AT] & ROW_FAULTY:
            for kind, histogram in enumerate(self._histograms):
                histogram[row[EVIDENCE_AT + kind]] += change

    def add(self, features: "array[int] | None", quantised: bytes, calm: bool = False) -> None:
        """Append a row from two channels' features, or a faulty row if they are None."""
        if features:
            sides = zip(_evidence(features), _evidence(features[FEATURES:]))
            row = bytearray(
                [quantised[index] for index in _PUBLISHED]
                + [clamp(max(both), 0, 255) for both in sides]
                + [quantised[index] for index in _ROTATING_BANDS[self.end % ROW_S]]
                + [ROW_CALM * calm]
            )
        else:
            has_earlier = self.end - self.first >= ROW_S
            row = self.row(self.end - ROW_S) if has_earlier else bytearray(ROW_SIZE)
            row[FLAGS_AT] = ROW_FAULTY
        if self.end - self.first == self._capacity:
            self._count(self.row(self.first), -1)
            self.first += 1
        self._count(row, 1)
        at = self._at(self.end)
        self._rows[at : at + ROW_SIZE] = row
        self.end += 1

    def values(self, second: int) -> "list[float]":
        """Return a second's values, taking each band from the nearest row that has it."""
        rows, at = self._rows, self._at(second)
        values = [rows[at + EVIDENCE_AT] / EVIDENCE_ONE, rows[at + EVIDENCE_AT + 1] / EVIDENCE_ONE]
        values += [rows[at + i] / _PUBLISHED_STEPS[i] for i in range(ROW_FEATURES)]
        start = min(max(second - 1, self.first), self.end - ROW_S)
        for phase, (one, two, three) in enumerate(_BAND_STEPS):
            at = self._at(start + (phase - start) % ROW_S) + BANDS_AT
            values += [rows[at] / one, rows[at + 1] / two, rows[at + 2] / three]
        return values

    def mark(self, interval: "Interval", flags: int, on: bool) -> None:
        """Set or clear flags on the rows whose windows overlap the interval."""
        for second in range(max(self.first, interval[0] + 1 - ROW_S), min(self.end, interval[1])):
            at = self._at(second) + FLAGS_AT
            self._rows[at] = self._rows[at] | flags if on else self._rows[at] & ~flags

    def deltas(self, seconds: "list[int]") -> "list[int]":
        """Return each row's stronger evidence, as a delta from that evidence's median."""
        steady, loud = (percentile(self._histograms[kind], 50) + PENALTIES[kind] for kind in (0, 1))
        rows, offsets = self._rows, [self._at(second) + EVIDENCE_AT for second in seconds]
        return [max(rows[at] - steady, rows[at + 1] - loud) for at in offsets]
