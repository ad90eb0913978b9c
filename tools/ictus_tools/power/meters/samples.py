"""The common form of every meter's readings."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
MAX_DRIFT = 200e-6  # relative, between a meter's crystal and the host's


@dataclass(frozen=True)
class Samples:
    """Sample `i` holds from `edges_s[i]` to `edges_s[i + 1]`."""

    edges_s: Floats
    current_ma: Floats  # NaN where samples were dropped
    marker: NDArray[np.bool_]  # whether the board was computing

    @classmethod
    def dropped(cls, from_s: float, to_s: float) -> "Samples":
        return cls(np.array([from_s, to_s]), np.array([np.nan]), np.array([False]))

    @property
    def end_s(self) -> float:
        return float(self.edges_s[-1])

    def shifted(self, by_s: float) -> "Samples":
        return replace(self, edges_s=self.edges_s + by_s)


def marker_between(edges_s: Floats, changes_s: Floats, levels: Floats) -> NDArray[np.bool_]:
    """Return the marker of each sample, from a meter that logs only when it changes."""
    changes_before = np.searchsorted(changes_s, (edges_s[:-1] + edges_s[1:]) / 2, side="right")
    return np.concatenate([[False], levels > 0])[changes_before]
