"""A channel's band levels, their rise above the wearer's own background, and the window's shape."""

from math import log, pi, sin

from . import kernels
from .arrays import floats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .arrays import Floats

if kernels.NAME == "ulab":
    from .kernels_ulab import spectrum
else:
    from .transforms import spectrum

SHORT_SAMPLES = 256
BANDS = 7
BAND_FEATURES = 19
FLOOR_UV2 = 0.01
USUAL_LEVEL = 3
USUAL_PEAKEDNESS = -5
USUAL_KURTOSIS = 1.6
SETTLING_S = 4
MEMORY_S = 90
MAX_DELTA_PER_SECOND = 0.007

_EDGES = (4, 10, 16, 24, 36, 52, 80, 124)  # in bins of a quarter hertz
_QUARTER = SHORT_SAMPLES // 4


def _log2(x: float) -> float:
    return log(x) / log(2)


def _evenness(x: "Floats") -> "list[float]":
    sums, fourths = [], 0.0
    for first in range(0, SHORT_SAMPLES, _QUARTER):
        total = _QUARTER * FLOOR_UV2
        for i in range(first, first + _QUARTER):
            square = x[i] * x[i]
            total += square
            fourths += square * square
        sums.append(total)
    kurtosis = SHORT_SAMPLES * fourths / sum(sums) ** 2
    return [_log2(max(kurtosis, 1)) - USUAL_KURTOSIS, _log2(max(sums) / min(sums)) / 2]


class Gauge:
    """Measures one channel's windows, and keeps its baseline."""

    def __init__(self, step_s: float) -> None:
        self._step_s, self._windows, self._baseline = step_s, 0, floats(BANDS)

    def measure(self, x: "Floats", faults: int) -> "list[float]":
        work = floats(SHORT_SAMPLES)
        for i in range(SHORT_SAMPLES):
            work[i] = x[i] * sin(pi * (i + 0.5) / SHORT_SAMPLES)
        power = spectrum(work)
        bands = [
            _log2(2 * sum(power[_EDGES[b] : _EDGES[b + 1]]) + FLOOR_UV2) / 2 - USUAL_LEVEL
            for b in range(BANDS)
        ]
        rises = [bands[b] - self._baseline[b] if self._windows else 0.0 for b in range(BANDS)]
        if not faults:
            self._follow(bands)
        total, squares = FLOOR_UV2, FLOOR_UV2 * FLOOR_UV2
        for k in range(_EDGES[0], _EDGES[-1]):
            weighted = power[k] * k
            total += weighted
            squares += weighted * weighted
        peakedness = _log2(squares / (total * total)) - USUAL_PEAKEDNESS
        work[0] = 0
        for i in range(1, SHORT_SAMPLES):
            work[i] = x[i] - x[i - 1]
        return bands + rises + [peakedness] + _evenness(x) + _evenness(work)

    def _follow(self, bands: "list[float]") -> None:
        held_s = self._windows * self._step_s
        self._windows += held_s < MEMORY_S
        for b in range(BANDS):
            change = (bands[b] - self._baseline[b]) / self._windows
            if held_s >= SETTLING_S:
                change = min(change, MAX_DELTA_PER_SECOND * self._step_s)
            self._baseline[b] += change
