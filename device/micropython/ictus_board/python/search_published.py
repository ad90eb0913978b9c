"""The search of Pascual, Aminifar and Atienza, with sums updated as the interval slides."""

from math import sqrt

from .. import watchdog
from .arrays import floats
from .history import ROW_FEATURES, ROW_POWERS, ROW_S, History
from .quantised_features import STEPS_PER_OCTAVE

if False:  # for type checkers
    from array import array

    from ..engine import Interval

REFERENCE_EVERY = 4  # from C: REFERENCE_EVERY

_OCTAVE = (64, 68, 72, 76, 81, 85, 91, 96, 102, 108, 114, 121)  # from C: OCTAVE


class _Rows:
    """Some rows' values of one feature, in a Fenwick tree over its 256 quantisation levels."""

    def __init__(self, values: "list[int]") -> None:
        self._values = values
        self.counts, self._sums = [0] * 257, [0] * 257  # 1-based; the last node covers every level

    def change(self, level: int, count: int) -> None:
        node, value = level + 1, count * self._values[level]
        while node <= 256:
            self.counts[node] += count
            self._sums[node] += value
            node += node & -node

    def distance(self, level: int) -> int:
        """Return the sum of a level's absolute differences from all these rows."""
        node, count, total = level, 0, 0
        while node:
            count, total = count + self.counts[node], total + self._sums[node]
            node &= node - 1
        return self._values[level] * (2 * count - self.counts[256]) + self._sums[256] - 2 * total


def _add_norms(norms: "array[float]", column: bytearray, values: "list[int]", length: int) -> None:
    if min(column) == max(column):
        return  # a constant has no z-score
    mean = sum(values[level] for level in column) / len(column)
    scale = length * sqrt(sum((values[level] - mean) ** 2 for level in column) / len(column))
    inside, outside = _Rows(values), _Rows(values)
    for row in range(0, len(column), REFERENCE_EVERY):
        outside.change(column[row], 1)
    total = 0
    for row, entering in enumerate(column):
        if row % REFERENCE_EVERY == 0:
            total -= inside.distance(entering)
            outside.change(entering, -1)
        total += outside.distance(entering)
        inside.change(entering, 1)
        first = row + 1 - length
        if first >= 0:
            norms[first] += (total / (scale * outside.counts[256])) ** 2
            total -= outside.distance(column[first])
            inside.change(column[first], -1)
            if first % REFERENCE_EVERY == 0:
                total += inside.distance(column[first])
                outside.change(column[first], 1)


def search(history: History, usual_s: int) -> "Interval | None":
    rows = history.end - history.first
    if rows < usual_s + REFERENCE_EVERY:
        return None
    norms, linear = floats(rows - usual_s + 1), list(range(256))
    powers = [_OCTAVE[level % STEPS_PER_OCTAVE] << level // STEPS_PER_OCTAVE for level in linear]
    for feature in range(ROW_FEATURES):
        watchdog.feed()
        values = powers if feature < ROW_POWERS else linear
        _add_norms(norms, bytearray(history.column(feature)), values, usual_s)
    onset_s = history.first + max(range(len(norms)), key=lambda first: norms[first]) + ROW_S // 2
    return onset_s, onset_s + usual_s
