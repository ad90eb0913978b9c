"""Simulates a wearer's feedback from a recording's annotations."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean

from ictus_device.learning import MAX_SEIZURE_S, MIN_SEIZURE_S
from ictus_device.model import Signal
from ictus_protocol.messages import Action, Decision, State

from ..recordings.recording import Span
from ..scoring import decided_at_s

# After a seizure, before the wearer can answer. An alarm raised in this time is the seizure's.
_RECOVERY_S = 15.0
# How long the wearer lets a false alarm sound before rejecting it.
_REJECT_AFTER_S = 20.0


class SimulatedWearer:
    """Confirms the alarm of a seizure, presses after a missed one, and rejects the other alarms."""

    def __init__(
        self,
        seizures: Sequence[Span],
        signal: Signal,
        earlier: Sequence[Span] = (),
        errs: Callable[[], bool] = lambda: False,
    ) -> None:
        """The wearer knows the usual length from these seizures and from `earlier` ones.

        Whenever `errs` says so, an alarm gets the opposite answer.
        """
        lengths_s = [each.duration_s for each in (*earlier, *seizures)]
        self.usual_s = (
            min(max(round(fmean(lengths_s)), MIN_SEIZURE_S), MAX_SEIZURE_S) if lengths_s else None
        )
        self._pending = list(seizures)  # seizures with no feedback yet
        self._signal, self._errs = signal, errs
        self._sounding = False
        self._raised_s: float | None = None  # of the latest alarm, until it is answered
        self._detected = False  # that alarm sounded during the first pending seizure

    def react(self, decision: Decision) -> list[int]:
        """Return the actions to take after this decision."""
        now_s = decided_at_s(decision.index, self._signal)
        sounding = decision.state in (State.ALARM, State.MUTED)
        if sounding and not self._sounding:
            self._raised_s = now_s
        self._sounding = sounding
        if self._pending and self._pending[0].onset_s <= now_s:
            self._detected |= self._sounding and self._raised_s is not None
            return [self._answer_next()] if now_s >= self._pending[0].end_s + _RECOVERY_S else []
        return self._reject_if_due(now_s)

    def finish(self) -> list[int]:
        """Return the remaining actions when the recording ends."""
        return [self._answer_next() for _ in list(self._pending)] + self._reject_if_due(math.inf)

    def _answer_next(self) -> int:
        del self._pending[0]
        detected, self._detected, self._raised_s = self._detected, False, None
        return self._answer(is_true=True) if detected else Action.PRESS

    def _answer(self, is_true: bool) -> int:
        return Action.CONFIRM if is_true != self._errs() else Action.REJECT

    def _reject_if_due(self, now_s: float) -> list[int]:
        if self._raised_s is None or (self._sounding and now_s < self._raised_s + _REJECT_AFTER_S):
            return []
        self._raised_s = None
        return [self._answer(is_true=False)]
