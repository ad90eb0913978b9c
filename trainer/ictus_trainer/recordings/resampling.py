"""Causal resampling, so that no decision depends on a later sample."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from .recording import Values

# Zero crossings on each side of the filter's peak. The delay is this many periods of the slower
# rate: 39 ms from 500 Hz to 256 Hz.
_HALF_WIDTH = 10
_KAISER_BETA = 6.0

# The filter grows with the ratio of the rates, and nothing useful lies beyond this one.
MAX_RATIO = 1000


class Resampler:
    """Resamples a signal of `length` samples piece by piece, bit for bit as in one call."""

    def __init__(self, from_hz: float, to_hz: float, length: int) -> None:
        # The ratio is exact for every usual rate, and otherwise off by under 0.1 s a day.
        # From a very slow signal it is coarser, or the filter would take gigabytes.
        max_denominator = min(20_000, round(200_000 * from_hz / to_hz))
        ratio = Fraction(to_hz / from_hz).limit_denominator(max_denominator)
        self._up, self._down, self._length = ratio.numerator, ratio.denominator, length
        self._taps = _low_pass(self._up, self._down)
        # With rounded rates, a few samples past the filter's output repeat its last value.
        self._last = ((length - 1) * self._up + len(self._taps) - 1) // self._down

    def available(self, received: int) -> int:
        """Return how many output samples depend only on the first `received` inputs."""
        return -(-received * self._up // self._down)

    def sources(self, wanted: range) -> range:
        """Return the input samples that these output samples depend on."""
        up, down = self._up, self._down
        earliest = max(0, min(wanted.start, self._last) * down - len(self._taps) + 1) // up
        # Only at a multiple of `down` is the filter in the phase that it began with.
        return range(earliest // down * down, min((wanted.stop - 1) * down // up + 1, self._length))

    def apply(self, x: Values, wanted: range, initial: float) -> Values:
        """Return the `wanted` samples from their sources `x`. `initial` precedes the signal."""
        if self._up != self._down:
            from scipy import signal

            x = signal.upfirdn(self._taps, x - initial, self._up, self._down) + initial
        skipped = self.sources(wanted).start * self._up // self._down
        x = x[min(wanted.start, self._last) - skipped : wanted.stop - skipped]
        return x if len(x) == len(wanted) else np.pad(x, (0, len(wanted) - len(x)), "edge")


def delay_s(from_hz: float, to_hz: float) -> float:
    """Return how much later everything happens in the resampled signal."""
    return 0.0 if from_hz == to_hz else _HALF_WIDTH / min(from_hz, to_hz)


@lru_cache(maxsize=8)
def _low_pass(up: int, down: int) -> Values:
    if up == down:
        return np.ones(1)
    from scipy import signal  # slow to import, and a recording at the model's rate does not need it

    slower = max(up, down)
    taps = signal.firwin(2 * _HALF_WIDTH * slower + 1, 1 / slower, window=("kaiser", _KAISER_BETA))
    # Give every phase a gain of exactly 1 at 0 Hz, or a large offset would leak out as a tone.
    phases = np.arange(len(taps)) % up
    taps /= np.bincount(phases, taps)[phases]
    return taps
