"""The core's float32 logarithm, in NumPy. Running this prints log2_table.inc."""

import numpy as np

COUNTS = 137  # to ICTUS_ENTROPY_MAX_VALUES
f32 = np.float32


def log2(x):
    mantissa, exponent = np.frexp(f32(x))
    low = mantissa < f32(0.5**0.5)
    mantissa, exponent = np.where(low, 2 * mantissa, mantissa), exponent - low
    s = (mantissa - 1) / (mantissa + 1)
    series = 1 + s * s * (f32(1 / 3) + s * s * (f32(1 / 5) + s * s * f32(1 / 7)))
    return f32(exponent) + f32(2) / f32(np.log(2)) * s * series


if __name__ == "__main__":
    print("/* ictus_log2 of 1, 2, 3 and so on. Printed by tests/reference/logarithm.py. */")
    values = [f"{each!s}f," for each in log2(np.arange(1, COUNTS))]
    for first in range(0, len(values), 8):
        print(*values[first : first + 8])
