"""The features' inner loops in plain Python. kernels_ulab.py has faster ones for ulab."""

from math import cos, pi, sin

from .arrays import floats

if False:  # for type checkers
    from collections.abc import Sequence


def analyse(x: "Sequence[float]", taps: "Sequence[float]") -> "Sequence[float]":
    """Return one level of a wavelet transform with eight taps, with x mirrored at its ends."""
    t0, t1, t2, t3, t4, t5, t6, t7 = taps
    count = len(x)
    out = floats((count + 7) // 2)
    c, d, e, f, g, h = x[5], x[4], x[3], x[2], x[1], x[0]
    for i in range(0, 2 * len(out), 2):
        a, b, c = c, d, e
        d, e, f = f, g, h
        g = x[i if i < count else 2 * count - 1 - i]
        h = x[i + 1 if i + 1 < count else 2 * count - 2 - i]
        out[i >> 1] = t0 * a + t1 * b + t2 * c + t3 * d + t4 * e + t5 * f + t6 * g + t7 * h
    return out


def _twiddle(angle: float) -> complex:
    return complex(cos(angle), -sin(angle))


def spectrum(x: "Sequence[float]") -> "Sequence[float]":
    """Return the one-sided power of each bin, by a complex FFT of half the length."""
    points = len(x) // 2
    # Allocate both first, before thousands of number objects fragment the heap.
    power, z = floats(points + 1), [0j] * points
    index = 0  # counts in bit-reversed order
    for i in range(0, len(x), 2):
        z[index] = complex(x[i], x[i + 1])
        bit = points >> 1
        while index & bit:
            index ^= bit
            bit >>= 1
        index |= bit
    span = 1
    while span < points:
        for first in range(span):
            twiddle = _twiddle(pi * first / span)
            for i in range(first, points, 2 * span):
                a, b = z[i], z[i + span] * twiddle
                z[i], z[i + span] = a + b, a - b
        span *= 2
    scale = 0.5 / len(x) ** 2
    for k in range(points // 2 + 1):
        mirror = complex(z[-k].real, -z[-k].imag)
        even, odd = z[k] + mirror, (z[k] - mirror) * _twiddle(pi * (k / points + 0.5))
        power[k] = abs(even + odd) ** 2 * (scale if k else scale / 2)
        power[points - k] = abs(even - odd) ** 2 * (scale if k else scale / 2)
    z.clear()  # a stale pointer would keep all its numbers
    return power


def moments(x: "Sequence[float]") -> "tuple[float, float, float, float]":
    """Return the line length, and the sums of the 2nd to 4th powers about the mean."""
    mean, previous = sum(x) / len(x), x[0]
    line = second = third = fourth = 0.0
    for value in x:
        line += value - previous if value > previous else previous - value
        previous = value
        centred = value - mean
        square = centred * centred
        second += square
        third += square * centred
        fourth += square * square
    return line, second, third, fourth
