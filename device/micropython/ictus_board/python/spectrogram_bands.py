"""The spectrogram's taper and bands, which both sets of kernels apply to a spectrum."""

from math import pi, sin

if False:  # for type checkers
    from collections.abc import Iterator

SHORT_SAMPLES = 256  # from C: ICTUS_SHORT_SAMPLES
SPECTROGRAM_BANDS = 48  # from C: ICTUS_SPECTROGRAM_BANDS
FIRST_EDGE = 4  # from C: FIRST_EDGE
EDGE_OFFSET = 11.5  # from C: EDGE_OFFSET
EDGE_RATIO = 1.0457172  # from C: EDGE_RATIO
MIN_BAND_POWER = 0.004  # from C: MIN_BAND_POWER


def taper(index: int) -> float:
    return sin(pi * (index + 0.5) / SHORT_SAMPLES)


def band_weights() -> "Iterator[tuple[int, list[float]]]":
    """Yield each band's first bin, and the weights that give its mean power before the taper."""
    low: float = FIRST_EDGE
    for _ in range(SPECTROGRAM_BANDS):
        high = (low + EDGE_OFFSET) * EDGE_RATIO - EDGE_OFFSET
        bins, gain = range(int(low), int(high) + 1), 2 / (high - low)
        yield bins[0], [(min(k + 1, high) - max(k, low)) * gain for k in bins]
        low = high
