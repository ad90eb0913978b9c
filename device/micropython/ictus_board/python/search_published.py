"""The search of Pascual, Aminifar and Atienza, with its sums carried from stretch to stretch."""

from math import sqrt

from .arrays import floats
from .codes import STEPS_PER_OCTAVE
from .history import ROW_FEATURES, ROW_POWERS, ROW_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..engine import Interval
    from .arrays import Floats
    from .history import History

REFERENCE_EVERY = 4

_OCTAVE = (64, 68, 72, 76, 81, 85, 91, 96, 102, 108, 114, 121)


class _Rows:
    """Some rows' values of one feature, in a Fenwick tree over its 256 codes."""

    def __init__(self, values: "list[int]") -> None:
        self._values = values
        self.counts, self._sums = [0] * 257, [0] * 257  # from 1; the last covers every code

    def change(self, code: int, count: int) -> None:
        node, value = code + 1, count * self._values[code]
        while node <= 256:
            self.counts[node] += count
            self._sums[node] += value
            node += node & -node

    def distance(self, code: int) -> int:
        """Return the sum of a code's absolute differences from all these rows."""
        node, count, total = code, 0, 0
        while node:
            count, total = count + self.counts[node], total + self._sums[node]
            node &= node - 1
        return self._values[code] * (2 * count - self.counts[256]) + self._sums[256] - 2 * total


def _add_feature(norms: "Floats", codes: bytearray, values: "list[int]", length: int) -> None:
    if min(codes) == max(codes):
        return  # a constant has no z-score
    mean = sum(values[code] for code in codes) / len(codes)
    scale = length * sqrt(sum((values[code] - mean) ** 2 for code in codes) / len(codes))
    inside, outside = _Rows(values), _Rows(values)
    for row in range(0, len(codes), REFERENCE_EVERY):
        outside.change(codes[row], 1)
    total = 0
    for row, entering in enumerate(codes):
        if row % REFERENCE_EVERY == 0:
            total -= inside.distance(entering)
            outside.change(entering, -1)
        total += outside.distance(entering)
        inside.change(entering, 1)
        first = row + 1 - length
        if first >= 0:
            norms[first] += (total / (scale * outside.counts[256])) ** 2
            total -= outside.distance(codes[first])
            inside.change(codes[first], -1)
            if first % REFERENCE_EVERY == 0:
                total += inside.distance(codes[first])
                outside.change(codes[first], 1)


def search(history: "History", usual_s: int) -> "Interval | None":
    rows = history.end - history.first
    if rows < usual_s + REFERENCE_EVERY:
        return None
    norms, as_they_are = floats(rows - usual_s + 1), list(range(256))
    powers = [_OCTAVE[code % STEPS_PER_OCTAVE] << code // STEPS_PER_OCTAVE for code in range(256)]
    for feature in range(ROW_FEATURES):
        values = powers if feature < ROW_POWERS else as_they_are
        _add_feature(norms, history.column(feature), values, usual_s)
    onset_s = history.first + max(range(len(norms)), key=lambda first: norms[first]) + ROW_S // 2
    return onset_s, onset_s + usual_s
