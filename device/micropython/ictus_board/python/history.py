"""A ring buffer of one row per second, which the labeler searches for a seizure."""

from .arrays import clamp, integers
from .eglass import FEATURES, ONE
from .quantised_features import quantise

if False:  # for type checkers
    from array import array
    from collections.abc import Callable, Iterator, Sequence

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
PUBLISHED = (37, 38, 35, 101, 90, 91, 83, 67, 87, 88)  # from C: PUBLISHED_FEATURES
ROTATING_BANDS = ((35, 39, 43), (98, 102, 106), (37, 41, 56), (100, 104, 119))  # from C: ROW_BANDS
_SIDE = (4, 20, 24, 25, 27, 28, 35, 37, 38, 39, 41, 43, 56)  # from C: SIDE_FEATURES
_BASELINE_ROWS = 512  # from C: BASELINE_ROWS


def _evidence(f: "array[int]") -> "list[int]":
    evenness, middle = f[_D3_RENYI] + f[_D4_RENYI], 2 * f[_THETA] + f[_ALPHA]
    steady = int((middle + f[_LOW_BETA] - f[_DELTA]) / 4) + evenness
    loud = int((middle + f[_DELTA]) / 4) + int(evenness / 2)
    return [clamp(each * EVIDENCE_ONE // ONE, 0, 255) for each in (steady, loud)]


def percentile(counts: "Sequence[int]", percent: int) -> int:
    """Return the smallest value whose cumulative count exceeds `percent` of the total."""
    wanted, seen = percent * sum(counts) // 100, 0
    for value, count in enumerate(counts):
        seen += count
        if seen > wanted:
            return value
    return 0


class History:
    def __init__(self, capacity: int) -> None:
        self.rows = bytearray(capacity * ROW_SIZE)
        self._capacity = capacity
        self.clear()

    def clear(self) -> None:
        self.first = self.end = 0  # the range of seconds in the buffer
        # Each side's last two measurements: a second, and its features and evidence.
        self._sides: list[tuple[int, list[int], int, list[int]]] = [(0, [], 0, [])] * 2

    def offset(self, second: int) -> int:
        return second % self._capacity * ROW_SIZE

    def row(self, second: int) -> bytearray:
        at = self.offset(second)
        return self.rows[at : at + ROW_SIZE]

    def flags(self, second: int) -> int:
        """Return those that say whether a row is faulty or labelled."""
        return self.rows[self.offset(second) + FLAGS_AT] & ~ROW_CALM

    def column(self, index: int) -> "Iterator[int]":
        """Yield one byte of each row, oldest first."""
        rows, start = self.rows, self.offset(self.first) + index
        for at in range(start, start + (self.end - self.first) * ROW_SIZE, ROW_SIZE):
            yield rows[at % len(rows)]

    def _write_row(self, second: int) -> None:
        features, evidence, at = integers("h", 2 * FEATURES), [0, 0], self.offset(second)
        for side, (earlier_s, earlier, latest_s, latest) in enumerate(self._sides):
            earlier = earlier if second < latest_s else latest
            share = (latest_s - second) / max(latest_s - earlier_s, 1)
            for index, old, new in zip(_SIDE, earlier, latest):
                features[side * FEATURES + index] = new + int((old - new) * share)
            evidence = [max(evidence[i], min(earlier[i], latest[i])) for i in (-2, -1)]
        self.rows[at : at + FLAGS_AT] = (
            quantise(features, PUBLISHED)
            + bytes(evidence)
            + quantise(features, ROTATING_BANDS[second % ROW_S])
        )

    def add(self, measure: "Callable[[int], array[int]] | None", calm: bool = False) -> None:
        """Append a row, which is faulty if there is no function to `measure` a side's features.

        The sides take turns, and the rows between a side's turns are interpolated.
        """
        revised = second = self.end
        restarts = second == self.first or self.flags(second - 1) & ROW_FAULTY
        for side in (0, 1):
            if measure and (restarts or second % ROW_S == side * ROW_S // 2):
                features, (_, _, earlier_s, earlier) = measure(side), self._sides[side]
                latest = [features[index] for index in _SIDE] + _evidence(features)
                if restarts:
                    earlier_s, earlier = second, latest
                self._sides[side] = earlier_s, earlier, second, latest
                revised = min(revised, earlier_s + 1)
        repeats = not measure and second - self.first >= ROW_S
        row = self.row(second - ROW_S) if repeats else bytearray(ROW_SIZE)
        row[FLAGS_AT] = ROW_CALM * calm if measure else ROW_FAULTY
        self.first += second - self.first == self._capacity
        self.rows[self.offset(second) : self.offset(second) + ROW_SIZE] = row
        self.end += 1
        for each in range(max(revised, self.first), self.end) if measure else ():
            self._write_row(each)

    def mark(self, interval: "Interval", flags: int, on: bool) -> None:
        """Set or clear flags on the rows whose windows overlap the interval."""
        for second in range(max(self.first, interval[0] + 1 - ROW_S), min(self.end, interval[1])):
            at = self.offset(second) + FLAGS_AT
            self.rows[at] = self.rows[at] | flags if on else self.rows[at] & ~flags

    def baseline(self) -> "list[int]":
        """Return each evidence's median over a sample of the rows, plus its penalty."""
        seconds = range(self.first, self.end, (self.end - self.first) // _BASELINE_ROWS + 1)
        baseline = []
        for kind, penalty in enumerate(PENALTIES):
            counts = [0] * 256
            for second in seconds:
                if not self.flags(second) & ROW_FAULTY:
                    counts[self.rows[self.offset(second) + EVIDENCE_AT + kind]] += 1
            baseline.append(percentile(counts, 50) + penalty)
        return baseline

    def delta(self, second: int, baseline: "list[int]") -> int:
        """Return how far a row's stronger evidence lies above the baseline."""
        at = self.offset(second) + EVIDENCE_AT
        return max(self.rows[at] - baseline[0], self.rows[at + 1] - baseline[1])
