"""How far each of a window's features has risen above a floor that falls fast and climbs slowly."""

from .arrays import clamp, integers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .arrays import Integers

FINER = 256
SETTLING_WINDOWS = 4
FALLING_WINDOWS = 8
CLIMBING_WINDOWS = 256


def _over(value: int, divisor: int) -> int:
    """Divide as C does, towards zero."""
    return value // divisor if value >= 0 else -(-value // divisor)


class Baseline:
    def __init__(self, count: int) -> None:
        self._windows, self._levels = 0, integers("i", count)

    def clear(self) -> None:
        """The first window's mean is that window, whatever the levels were."""
        self._windows = 0

    def rises(self, features: "Integers", follow: bool) -> "Integers":
        found, settling = integers("h", len(features)), self._windows < SETTLING_WINDOWS
        for i, feature in enumerate(features):
            above = feature * FINER - self._levels[i]
            settled = FALLING_WINDOWS if above < 0 else CLIMBING_WINDOWS
            move = _over(above, self._windows + 1 if settling else settled)
            found[i] = clamp(_over(above - move, FINER), -32768, 32766)
            if follow:
                self._levels[i] += move
        self._windows += follow and settling
        return found
