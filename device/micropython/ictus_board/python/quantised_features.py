"""The e-Glass features quantised to a byte each, as the history and the labels store them."""

from array import array

from .arrays import clamp
from .eglass import FEATURES, ONE

if False:  # for type checkers
    from collections.abc import Iterable

QUANTISED_FEATURES = 126  # from C: ICTUS_QUANTISED_FEATURES
STEPS_PER_OCTAVE = 12  # from C: ICTUS_STEPS_PER_OCTAVE

# Each scale is (low, steps): a feature is stored as (feature - low) * steps.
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


def steps(index: int) -> int:
    return _SCALES[index % FEATURES][1]


def quantise(features: "array[int]", indices: "Iterable[int]") -> bytes:
    scales = ((features[index], _SCALES[index % FEATURES]) for index in indices)
    return bytes(
        clamp(((feature - low * ONE) * steps + ONE // 2) // ONE, 0, 255)
        for feature, (low, steps) in scales
    )
