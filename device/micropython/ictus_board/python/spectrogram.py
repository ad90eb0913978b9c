"""One channel's input to the recurrent EpilepsyNet: its log spectrum, level and baseline."""

from .spectrogram_bands import SPECTROGRAM_BANDS
from .vectors import ops

if False:  # for type checkers
    from array import array

    from .vectors import Value, Vector

SPECTROGRAM_INPUTS = 3  # from C: ICTUS_SPECTROGRAM_INPUTS
LEVEL_WINDOWS = 3  # from C: ICTUS_LEVEL_WINDOWS
BASELINE_WINDOWS = 50  # from C: ICTUS_BASELINE_WINDOWS
HELD_BASELINE_WINDOWS = 7200  # from C: ICTUS_HELD_BASELINE_WINDOWS
LOW_BANDS = 23  # from C: LOW_BANDS
MIN_LOW_BAND_LEVEL = -4.4  # from C: MIN_LOW_BAND_LEVEL
MIN_VARIANCE_UV2 = 4  # from C: MIN_VARIANCE_UV2
TYPICAL_LEVEL = 2.8  # from C: TYPICAL_LEVEL
TYPICAL_SLOPE = 0.11  # from C: TYPICAL_SLOPE
CHANGE_SCALE = 0.5  # from C: CHANGE_SCALE
LEVEL_SCALE = 0.25  # from C: LEVEL_SCALE

_TYPICAL = ops.vector([TYPICAL_LEVEL - TYPICAL_SLOPE * band for band in range(SPECTROGRAM_BANDS)])


def eeg_bands(window: "array[float]") -> "Vector | None":
    """Return a window's log spectrum, or None if it is too small to be EEG."""
    bands = ops.log_spectrum(window)
    has_low_bands = sum(bands[:LOW_BANDS]) >= LOW_BANDS * MIN_LOW_BAND_LEVEL
    is_eeg = has_low_bands and ops.mean_square(window[len(window) // 2 :]) >= MIN_VARIANCE_UV2
    return bands if is_eeg else None


class Spectrogram:
    def __init__(self) -> None:
        self._level, self._baseline = (ops.vector([0.0] * SPECTROGRAM_BANDS) for _ in range(2))
        self.clear()

    def clear(self) -> None:
        self._windows = 0
        self._level[:] = self._baseline[:] = ops.vector([0.0] * SPECTROGRAM_BANDS)

    def update(self, bands: "Vector", hold_baseline: bool) -> "list[Vector]":
        """Take the next window's log spectrum, and return each of the network's inputs."""
        first = not self._windows
        self._windows += self._windows < BASELINE_WINDOWS
        level_rate = 1 if first else 1 / LEVEL_WINDOWS
        rate = 1 / (HELD_BASELINE_WINDOWS if hold_baseline and not first else self._windows)

        def track(band: "Value", level: "Value", base: "Value", typical: "Value") -> "list[Value]":
            level = level + (band - level) * level_rate
            base = base + (band - base) * rate
            change, delta = (band - level) * CHANGE_SCALE, (level - base) * CHANGE_SCALE
            return [level, base, change, (level - typical) * LEVEL_SCALE, delta]

        results = ops.elementwise(track, bands, self._level, self._baseline, _TYPICAL)
        self._level[:], self._baseline[:] = results[:2]
        return results[2:]
