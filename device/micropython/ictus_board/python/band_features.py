"""A channel's band levels, their deltas from the wearer's baseline, and the window's shape."""

from array import array
from math import pi, sin

from .arrays import floats, log2
from .kernels import spectrum

SHORT_SAMPLES = 256  # from C: ICTUS_SHORT_SAMPLES
BANDS = 7  # from C: ICTUS_BANDS
BAND_FEATURES = 19  # from C: ICTUS_BAND_FEATURES
FLOOR_UV2 = 0.01  # from C: BAND_FLOOR_UV2
USUAL_LEVEL = 3  # from C: USUAL_LEVEL
USUAL_PEAKEDNESS = -5  # from C: USUAL_PEAKEDNESS
USUAL_KURTOSIS = 1.6  # from C: USUAL_KURTOSIS
SETTLING_S = 4  # from C: SETTLING_S
MEMORY_S = 90  # from C: MEMORY_S
MAX_DELTA_PER_SECOND = 0.007  # from C: MAX_DELTA_PER_SECOND

_EDGES = (4, 10, 16, 24, 36, 52, 80, 124)  # from C: BAND_EDGES; in bins of a quarter hertz
_QUARTER = SHORT_SAMPLES // 4


def _evenness(x: "array[float]") -> "list[float]":
    sums, fourths = [], 0.0
    for first in range(0, SHORT_SAMPLES, _QUARTER):
        total = _QUARTER * FLOOR_UV2
        for i in range(first, first + _QUARTER):
            square = x[i] * x[i]
            total += square
            fourths += square * square
        sums.append(total)
    kurtosis = SHORT_SAMPLES * fourths / sum(sums) ** 2
    return [log2(max(kurtosis, 1)) - USUAL_KURTOSIS, log2(max(sums) / min(sums)) / 2]


class BandExtractor:
    """Extracts one channel's band features, and tracks its baseline."""

    def __init__(self, step_s: float) -> None:
        self._step_s, self._windows, self._baseline = step_s, 0, floats(BANDS)

    def extract(self, x: "array[float]", faults: int) -> "list[float]":
        work = floats(SHORT_SAMPLES)
        for i in range(SHORT_SAMPLES):
            work[i] = x[i] * sin(pi * (i + 0.5) / SHORT_SAMPLES)
        power = spectrum(work)
        bands = [
            log2(2 * sum(power[_EDGES[b] : _EDGES[b + 1]]) + FLOOR_UV2) / 2 - USUAL_LEVEL
            for b in range(BANDS)
        ]
        deltas = [bands[b] - self._baseline[b] if self._windows else 0.0 for b in range(BANDS)]
        if not faults:
            self._update_baseline(bands)
        total, squares = FLOOR_UV2, FLOOR_UV2 * FLOOR_UV2
        for k in range(_EDGES[0], _EDGES[-1]):
            weighted = power[k] * k
            total += weighted
            squares += weighted * weighted
        peakedness = log2(squares / (total * total)) - USUAL_PEAKEDNESS
        work[0] = 0
        for i in range(1, SHORT_SAMPLES):
            work[i] = x[i] - x[i - 1]
        return bands + deltas + [peakedness] + _evenness(x) + _evenness(work)

    def _update_baseline(self, bands: "list[float]") -> None:
        elapsed_s = self._windows * self._step_s
        self._windows += elapsed_s < MEMORY_S
        for b in range(BANDS):
            change = (bands[b] - self._baseline[b]) / self._windows
            if elapsed_s >= SETTLING_S:
                change = min(change, MAX_DELTA_PER_SECOND * self._step_s)
            self._baseline[b] += change
