"""Each feature's delta from a baseline that falls quickly and rises slowly."""

from array import array

from .arrays import clamp, integers

FINER = 256  # from C: FINER
SETTLING_WINDOWS = 4  # from C: SETTLING_WINDOWS
FALLING_WINDOWS = 8  # from C: FALLING_WINDOWS
CLIMBING_WINDOWS = 256  # from C: CLIMBING_WINDOWS


def _divide(value: int, divisor: int) -> int:
    """Divide as C does, towards zero."""
    return value // divisor if value >= 0 else -(-value // divisor)


class Baseline:
    def __init__(self, count: int) -> None:
        self._windows, self._levels = 0, integers("i", count)

    def clear(self) -> None:
        """The levels need no reset, because the first window overwrites them."""
        self._windows = 0

    def deltas(self, features: "array[int]", update: bool) -> "array[int]":
        result, settling = integers("h", len(features)), self._windows < SETTLING_WINDOWS
        for i, feature in enumerate(features):
            above = feature * FINER - self._levels[i]
            settled = FALLING_WINDOWS if above < 0 else CLIMBING_WINDOWS
            change = _divide(above, self._windows + 1 if settling else settled)
            result[i] = clamp(_divide(above - change, FINER), -32768, 32766)
            if update:
                self._levels[i] += change
        self._windows += update and settling
        return result
