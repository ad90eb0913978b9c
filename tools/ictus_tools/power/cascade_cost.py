"""Estimates what a cascade costs at each threshold, from the share of decisions at each level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ictus_device.model import Signal

from .profiles import BOARD, PAPER

BATTERY_MAH = 710
_SLEEPING_MA = PAPER.mean_ma(0)
METHOD = (
    f"Cycles are estimated, for trees of the default size on a board that keeps no history. Days "
    f"are estimated for {BATTERY_MAH} mAh and a board that draws {_SLEEPING_MA:g} mA asleep."
)


@dataclass(frozen=True)
class Cycles:
    """Cortex-M4 cycles per channel, with no history. A test compares them with `ictus bench`."""

    per_second: int  # of signal, for filtering and QRS detection
    classifying: tuple[int, ...]  # for the features and trees of a decision made at each level


CYCLES = {
    "forest": Cycles(10_000, (77_000, 166_000)),
    "ecg": Cycles(33_400, (50_000, 566_000)),
}


def costs(detector: str, signal: Signal, level_shares: Sequence[float]) -> Mapping[str, Any]:
    """Return the mean cost of a decision, and how long the battery would last."""
    per_channel, channels = CYCLES[detector], len(signal.channels)
    each = zip(level_shares, per_channel.classifying, strict=True)
    classifying = channels * sum(share * cycles for share, cycles in each)
    cycles = classifying + channels * per_channel.per_second * signal.step_s
    mean_ma = PAPER.mean_ma(min(cycles / signal.step_s / BOARD.clock_hz, 1))
    return {
        "cycles_estimate": round(cycles),
        "cycles_classifying": round(classifying),
        "classifying_saved": 1 - classifying / (channels * per_channel.classifying[-1]),
        "computing_ma": mean_ma - _SLEEPING_MA,
        "battery_days": BATTERY_MAH / mean_ma / 24,
    }
