"""The e-Glass features, which the forest and the history both use."""

from array import array
from math import sqrt

from . import entropy, kernels
from .arrays import rounded
from .entropy import log2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .arrays import Floats, Integers, Values

if kernels.NAME == "ulab":
    from .kernels_ulab import analyse, moments, spectrum
else:
    from .transforms import analyse, moments, spectrum

RATE_HZ = 256
SAMPLES = 1024
FEATURES = 63
ONE = 1024
FLOOR_UV2 = 1e-3

# db4
_LOW_PASS = (
    0.23037781, 0.71484655, 0.6308808, -0.02798377,
    -0.18703482, 0.030841382, 0.03288301, -0.010597402,
)  # fmt: skip
_HIGH_PASS = [_LOW_PASS[7 - i] * (-1) ** i for i in range(8)]

# In bins of a quarter hertz.
_BANDS = ((2, 16), (16, 32), (32, 48), (52, 120), (120, 180), (0, 1), (1, 2), (48, 52))
_FINE_BANDS = ((8, 16), (16, 24), (24, 32), (52, 80), (80, 120), (260, 380))
_RHYTHMS = (8, 120)


def _of_wavelets(x: "Values") -> "list[float]":
    values = []
    for level in range(1, 8):
        if level >= 3:
            detail = list(analyse(x, _HIGH_PASS))
            values += entropy.permutation_entropies(detail) + entropy.power_entropies(detail)
        if level >= 6:
            values += entropy.sample_entropies(detail)
        if level < 7:
            x = analyse(x, _LOW_PASS)
    return values


def _of_spectrum(x: "Values") -> "list[float]":
    power = spectrum(x)

    def log_power(first: int, end: int) -> float:
        return log2(sum(power[first:end]) + FLOOR_UV2)

    values = [log_power(0, len(power))]
    for band in _BANDS:
        absolute = log_power(*band)
        values += [absolute, absolute - values[0]]
    values += [log_power(*band) for band in _FINE_BANDS]
    peak = max(range(*_RHYTHMS), key=lambda k: power[k])
    return values + [peak / 4, log_power(peak - 1, peak + 2) - log_power(*_RHYTHMS)]


def _of_shape(x: "Values") -> "list[float]":
    line, second, third, fourth = moments(x)
    variance = second / SAMPLES + FLOOR_UV2
    line_length = log2(line / (SAMPLES - 1) + FLOOR_UV2)
    return [
        line_length,
        line_length - log2(variance) / 2,
        third / SAMPLES / (variance * sqrt(variance)),
        log2(1 + fourth / SAMPLES / (variance * variance)),
    ]


def _fixed(values: "list[float]") -> "Integers":
    return array("h", [rounded(value * ONE, -32768, 32766) for value in values])


def features(windows: "list[Floats]") -> "Integers":
    """Return each channel's features, in units of 1 / ONE."""
    found = array("h")
    for x in windows:  # a part at a time, so that no floats lie about when the next needs room
        for part in (_of_wavelets, _of_spectrum, _of_shape):
            found.extend(_fixed(part(x)))
    return found
