"""A forest cascade whose right answers are known by construction."""

import struct

from ictus_device.model import DeviceModel
from tests.support.factories import PROMPT, forest_body, signal_of

TOTAL_POWER, FIRST_ENTROPY, LENGTH = 0, 116, 184  # in its vector


def loudness_cascade():
    """Level 1 has a confidence of 1 in a quiet window and 0.5 in a loud one.

    Level 1 always scores 0. Level 2, which scores the loud windows, counts how many of its
    thresholds an entropy passes.
    """
    never = forest_body([(0, 0, -1, -1)], indices=[TOTAL_POWER])
    confidence = forest_body(
        [(0, 12 * 1024, -2, -1), (0, 0, -2, -2)], range(2), indices=[TOTAL_POWER]
    )
    steps = [(0, 32 * n, -1, -2) for n in range(100)]
    entropy = forest_body(steps, range(100), indices=[FIRST_ENTROPY])
    body = struct.pack("<HHI", 2, 7000, LENGTH) + never + confidence + entropy
    return DeviceModel.assemble(5, PROMPT, signal_of("forest"), body)
