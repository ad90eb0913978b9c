"""A live signal's scaling and resampling, in SciPy. Running this prints resampler_taps.inc."""

from fractions import Fraction

import numpy as np
from scipy.signal import firwin, upfirdn

SOURCE_HZ = 250
UV_PER_CODE = 4.5e6 / 24 / 2**23  # the ADS1299's reference, over its gain and its range
TAPS = 16
ONE = 1 << 14


def ratio(rate_hz):
    return Fraction(rate_hz, SOURCE_HZ).as_integer_ratio()


def phases(rate_hz):
    """Return a row for each phase, whose taps sum to exactly ONE."""
    up, down = ratio(rate_hz)
    kernel = firwin(up * TAPS + 1, 1 / max(up, down), window=("kaiser", 6.0))[:-1]
    rows = kernel.reshape(TAPS, up).T
    rows = np.rint(ONE * rows / rows.sum(1, keepdims=True)).astype(int)
    rows[range(up), rows.argmax(1)] += ONE - rows.sum(1)
    return rows


def difference_taps(rate_hz):
    """Return the same filter less the newest value, as taps on differences, oldest first."""
    return (phases(rate_hz).cumsum(1) - ONE)[:, ::-1]


def resample(counts, rate_hz):
    """Return [sample][channel] at this rate, eight of the source's samples late."""
    up, down = ratio(rate_hz)
    sums = upfirdn(phases(rate_hz).T.ravel(), counts, up, down, axis=0)
    return np.floor(sums[: -(-len(counts) * up // down)] / ONE + 0.5).astype(np.int64)


def codes_of(microvolts, uv_per_code=UV_PER_CODE):
    return np.clip(np.rint(np.float64(microvolts) / uv_per_code), -(2**23), 2**23 - 1).astype(
        np.int32
    )


def samples_of(codes, signal, uv_per_code=UV_PER_CODE):
    """Return the samples that a model gets from these ADC codes, if none is lost."""
    scale = np.floor(uv_per_code / signal.uv_per_count * 2**24) / 2**24
    counts = np.floor(codes * scale)
    return resample(counts - counts[0], signal.rate_hz).astype(np.int16)


if __name__ == "__main__":
    print("/* Printed by tests/reference/resampling.py. */")
    for rate_hz in (256, 200):
        print(f"static const int16_t TO_{rate_hz}_HZ[][ICTUS_RESAMPLER_TAPS] = {{")
        for row in difference_taps(rate_hz):
            print(f"    {{{', '.join(map(str, row))}}},")
        print("};")
