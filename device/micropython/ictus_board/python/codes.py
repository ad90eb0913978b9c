"""The e-Glass features at a byte each, which is how a board remembers them."""

from .arrays import clamp
from .eglass import FEATURES, ONE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .arrays import Integers

QUANTISED_FEATURES = 2 * FEATURES
STEPS_PER_OCTAVE = 12

# A code counts this many steps for each unit above this low end.
_ENTROPY, _POWER, _FAINT, _RELATIVE = [(0, 32)], [(-2, 12)], [(-10, 8)], [(-21, 12)]
_LEVEL = _ENTROPY * 5 + [(0, 255)]
_SCALES = (
    _LEVEL * 3
    + (_LEVEL + _ENTROPY * 2) * 2
    + _POWER
    + (_POWER + _RELATIVE) * 4
    + (_FAINT + _RELATIVE) * 4
    + _POWER * 5
    + _FAINT
    + [(0, 8), (-6, 32), (-4, 16), (-10, 24), (-8, 16), (0, 32)]
)


def steps(place: int) -> int:
    return _SCALES[place % FEATURES][1]


def from_features(features: "Integers") -> bytes:
    return bytes(
        clamp(((feature - low * ONE) * steps + ONE // 2) // ONE, 0, 255)
        for feature, (low, steps) in zip(features, _SCALES * 2)
    )
