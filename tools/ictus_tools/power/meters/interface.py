"""The interface between a replay and a current meter."""

from typing import Protocol

from .accumulator import Accumulator
from .samples import Floats


class Meter(Protocol):
    source: str  # for the current table
    basis: str  # for the summary

    def start(self, first_piece_s: float) -> None:
        """A recording's stream begins now, with a piece of this length."""

    def note_decision(self) -> None:
        """A decision has just arrived."""

    def finish(self, times_s: Floats) -> Accumulator:
        """Return the charge drawn up to each decision, given their times in the recording.

        A failure is recorded in the accumulator and never raised, so that the decisions are kept.
        """
