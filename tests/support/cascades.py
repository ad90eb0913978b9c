"""A forest cascade whose right answers are known by construction."""

import struct

from ictus_device.model import DeviceModel
from tests.support.factories import PROMPT, forest_body, signal_of

TOTAL_POWER, FIRST_ENTROPY, LENGTH = 0, 116, 184  # in its vector


def loudness_cascade():
    """Level 1 is sure of a quiet window, and half sure of a loud one, which level 2 then scores.

    Level 1 always scores 0. Level 2 counts how many of its thresholds an entropy passes.
    """
    never = forest_body([(0, 0, -1, -1)], places=[TOTAL_POWER])
    sure = forest_body([(0, 12 * 1024, -2, -1), (0, 0, -2, -2)], range(2), places=[TOTAL_POWER])
    steps = [(0, 32 * n, -1, -2) for n in range(100)]
    entropy = forest_body(steps, range(100), places=[FIRST_ENTROPY])
    body = struct.pack("<HHI", 2, 7000, LENGTH) + never + sure + entropy
    return DeviceModel.assemble(5, PROMPT, signal_of("forest"), body)
