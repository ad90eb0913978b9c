"""What a replay asks of a meter."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .tally import Tally


class Meter(Protocol):
    source: str  # for the current table
    basis: str  # for the summary

    def start(self, first_piece_s: float) -> None:
        """A recording's stream begins now, with a piece of this length."""

    def note_decision(self) -> None:
        """A decision has just arrived."""

    def finish(self, times_s: NDArray[np.float64]) -> Tally:
        """Return what was drawn up to each decision, given their times in the recording.

        A failure is told in the tally and never raised, so that the decisions are kept.
        """
