"""Fisher's linear discriminant between one interval of the history and the rest."""

from .. import watchdog
from .arrays import floats
from .history import BANDS_AT, EVIDENCE_AT, EVIDENCE_ONE, PUBLISHED, ROTATING_BANDS, ROW_S, History
from .quantised_features import steps

if False:  # for type checkers
    from array import array
    from collections.abc import Callable, Iterator, Sequence

    from ..engine import Interval

VALUES = 24  # from C: ICTUS_ROW_VALUES
MAX_DEVIATION = 4  # from C: MAX_DEVIATION
RIDGE = 0.05  # from C: RIDGE
MAX_REST_ROWS = 900  # from C: MAX_REST_ROWS
LEVEL = 24  # from C: ICTUS_DISCRIMINANT_LEVEL; the score of the interval's mean row

_PUBLISHED_STEPS = [steps(index) for index in PUBLISHED]
_BAND_STEPS = [[steps(index) for index in phase] for phase in ROTATING_BANDS]


def _values(history: History, second: int) -> "list[float]":
    """Return a second's values, taking each band from the nearest row that has it."""
    watchdog.feed()  # a search calls this throughout
    rows, at = history.rows, history.offset(second)
    values = [rows[at + EVIDENCE_AT] / EVIDENCE_ONE, rows[at + EVIDENCE_AT + 1] / EVIDENCE_ONE]
    values += [rows[at + i] / each for i, each in enumerate(_PUBLISHED_STEPS)]
    start = min(max(second - 1, history.first), history.end - ROW_S)
    for phase, (one, two, three) in enumerate(_BAND_STEPS):
        at = history.offset(start + (phase - start) % ROW_S) + BANDS_AT
        values += [rows[at] / one, rows[at + 1] / two, rows[at + 2] / three]
    return values


def _accumulate(sums: "array[float]", x: "Sequence[float]", factor: float) -> None:
    for i in range(len(sums)):
        sums[i] += factor * x[i]


def _dot(a: "Sequence[float]", b: "Sequence[float]") -> float:
    return sum(a[i] * b[i] for i in range(len(a)))


def _solve(a: "list[array[float]]", b: "array[float]") -> None:
    """Solve a x = b in place, for a positive definite matrix given by its lower triangle."""
    for pivot in range(len(b) - 1, 0, -1):
        for i in range(pivot):
            factor = -a[pivot][i] / a[pivot][pivot]
            _accumulate(a[i], a[pivot], factor)
            b[i] += factor * b[pivot]
    for i in range(len(b)):
        b[i] = (b[i] - _dot(a[i][:i], b)) / a[i][i]


def fit(history: History, interval: "Interval") -> "Callable[[int], float] | None":
    """Return a function that scores a second, or None if the interval is not separable."""
    onset_s, end_s = interval
    stride = (history.end - history.first - 1) // MAX_REST_ROWS + 1

    def rest() -> "Iterator[int]":
        for second in range(history.first, history.end, stride):
            if not history.flags(second) and not onset_s - ROW_S < second < end_s:
                yield second

    inside = [second for second in range(onset_s, end_s + 1 - ROW_S) if not history.flags(second)]
    centre, total = floats(VALUES), floats(VALUES)
    for count, second in enumerate(rest(), 1):
        values = _values(history, second)
        _accumulate(centre, [values[i] - centre[i] for i in range(VALUES)], 1 / count)

    def deviations(second: int) -> "list[float]":
        values = _values(history, second)
        return [
            max(-MAX_DEVIATION, min(values[i] - centre[i], MAX_DEVIATION)) for i in range(VALUES)
        ]

    scatter: list[array[float]] = [floats(i + 1) for i in range(VALUES)]
    for second in rest():
        x = deviations(second)
        for i in range(VALUES):
            _accumulate(scatter[i], x, x[i])
    for second in inside:
        _accumulate(total, deviations(second), 1)
    trace = sum(row[-1] for row in scatter)
    if not inside or not trace > 0:
        return None
    for row in scatter:
        row[-1] += trace / VALUES * (RIDGE + VALUES / count)
    weights = total[:]
    _solve(scatter, weights)
    level = _dot(weights, total) / len(inside)
    return (lambda second: _dot(weights, deviations(second)) * LEVEL / level) if level > 0 else None
