"""Smooths scores, and raises and releases the alarm with hysteresis."""

from ictus_protocol.messages import SCORE_ONE, State

from .reader import Reader, require

MAX_SMOOTHING = 16  # from C: ICTUS_MAX_SMOOTHING


class Alarm:
    def __init__(self, reader: Reader, sensitivities: int) -> None:
        rules: list[tuple[int, ...]] = [reader.unpack("<4H") for _ in range(sensitivities)]
        self.threshold, self._smoothing, self.raise_after, self._release_after = rules[0]
        require(self._smoothing <= MAX_SMOOTHING)
        for rule in rules:
            require(rule[0] < SCORE_ONE and all(rule[1:]))
            require((rule[1], rule[3]) == (self._smoothing, self._release_after))
        self.clear()

    def clear(self) -> None:
        self._scores: list[int] = []
        self._seizure_run = self._quiet_run = self._unscored_run = 0
        self._raised = False

    def score(self, score: int) -> bool:
        """Return whether the window is a seizure after smoothing."""
        self._scores.append(score)
        if len(self._scores) > self._smoothing:
            self._scores.pop(0)
        seizure = sum(self._scores) > self.threshold * len(self._scores)
        self._unscored_run = 0
        self._seizure_run = min(self._seizure_run + 1, self.raise_after) if seizure else 0
        self._quiet_run = 0 if seizure else self._quiet_run + 1
        if self._seizure_run >= self.raise_after:
            self._raised = True
        elif self._quiet_run >= self._release_after:
            self._raised = False
        return seizure

    def skip(self) -> bool:
        """Count an unscored window. Return whether a run of them has reset the alarm."""
        self._unscored_run += 1
        if self._unscored_run == self._release_after:
            self.clear()
        return not self._unscored_run

    def state(self, faults: int) -> int:
        if self._raised:
            return State.ALARM
        if faults:
            return State.FAULT
        return State.WARNING if self._seizure_run else State.OK
