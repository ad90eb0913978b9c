"""The alarm rule at an operating point, which the native engine works out for itself."""

import struct

from .model_file import Model

if False:  # for type checkers
    from .engine import Point


def alarm_rule(data: bytearray, point: "Point") -> "tuple[int, int]":
    """Return the threshold, and the seizure windows that raise an alarm, as the core sets them."""
    sensitivity, min_duration_s, threshold = point
    own_threshold, _, raise_after = struct.unpack_from("<3H", data, 12 + 8 * sensitivity)
    model = Model(data)
    steps = (min_duration_s * model.rate_hz + model.step - 1) // model.step
    return threshold or own_threshold, min(steps, 0xFFFF) or raise_after
