"""A detector's results for one recording, on the desktop or on a board."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import Signal
from ictus_device.pipeline import Decisions
from ictus_device.stream import Piece
from ictus_protocol import IctusError
from ictus_protocol.messages import Event, State
from ictus_trainer.recordings.recording import Recording, Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import (
    Alarm,
    Comparison,
    Score,
    compare,
    decided_at_s,
    find_alarms,
    score_decisions,
)

from ..boards.descriptions import describe_event, describe_faults
from ..plurals import count
from ..power.current import CurrentTrace
from .alarm_ends import Ending, ending_of


def stream_to_decide(recording: Recording, signal: Signal) -> list[Piece]:
    """Refuse a recording that would give no decision, which could pass for one with no seizure."""
    stream = stream_of(recording, signal)
    if sum(map(len, stream)) < signal.window:
        raise IctusError(
            f"{recording.path}: its {recording.duration_s:g} s are less than one window of "
            f"{signal.window_s:g} s; use a longer recording"
        )
    return stream


@dataclass(frozen=True)
class BoardLog:
    cycles: NDArray[np.int64] | None  # of each decision; None if the board counts none
    emulated: bool  # if so, `cycles` are instruction counts
    current: CurrentTrace
    retries: int
    lessons: Sequence[Event]  # and presses that found nothing

    def rows(self) -> list[tuple[str, str]]:
        """Return what the run cost, as a name and a text for each metric."""
        rows = self.current.summary.rows()
        if self.cycles is not None:
            unit = (
                "instructions (counted in the emulator)"
                if self.emulated
                else "cycles (board's count)"
            )
            rows.append(("median decision", f"{np.median(self.cycles):,.0f} {unit}"))
        if self.retries:
            rows.append(("link", f"{count(self.retries, 'frame')} sent again"))
        return rows


@dataclass(frozen=True)
class Result:
    recording: Recording
    signal: Signal
    decisions: Decisions
    board: BoardLog | None = None
    cut_short_by: str | None = None  # why the decisions end before the recording does

    @property
    def covered_s(self) -> float:
        """How much of the recording was processed. Nothing is claimed about the rest."""
        if self.cut_short_by is None:
            return self.recording.duration_s
        made = len(self.decisions)
        return decided_at_s(made - 1, self.signal) if made else 0.0

    @cached_property
    def alarms(self) -> list[Alarm]:
        return find_alarms(self.decisions, self.signal, self.covered_s)

    @cached_property
    def endings(self) -> dict[Alarm, Ending]:
        """How each alarm ended, in order."""
        decisions = self.decisions
        raised = np.isin(decisions["state"], (State.ALARM, State.MUTED))
        endings = [
            ending_of(decisions["state"][last], *decisions[["score", "faults"]][last + 1].item())
            for last in np.flatnonzero(raised[:-1] & ~raised[1:])
        ]
        endings += [Ending.STREAM_ENDED] * int(raised[-1:].any())
        return dict(zip(self.alarms, endings, strict=True))

    def why_end_unknown(self, alarm: Alarm) -> str:
        """Return nothing for an alarm that the detector cleared."""
        stream_ended = "the run was cut short" if self.cut_short_by else "the recording ended"
        causes = {Ending.SIGNAL_LOST: "the signal was lost", Ending.STREAM_ENDED: stream_ended}
        return causes.get(self.endings[alarm], "")

    @cached_property
    def comparison(self) -> Comparison | None:
        """The alarms against the annotated seizures that began in the covered time."""
        if self.recording.seizures is None:
            return None
        return compare(self.alarms, self._covered_seizures, self.covered_s)

    @cached_property
    def score(self) -> Score:
        """As in `evaluate`. Without annotations, only its times and alarm counts are valid."""
        return score_decisions(self.decisions, self.signal, self._covered_seizures, self.covered_s)

    @property
    def _covered_seizures(self) -> list[Span]:
        return [each for each in self.recording.seizures or () if each.onset_s < self.covered_s]

    @property
    def fault_windows(self) -> int:
        return int(np.sum(self.decisions["state"] == State.FAULT))

    @property
    def fault_causes(self) -> str:
        return describe_faults(int(np.bitwise_or.reduce(self.decisions["faults"])))

    def summary(self) -> list[str]:
        """Return a headline and the details, a sentence a line."""
        lines = [f"{len(self.decisions)} decisions and {count(len(self.alarms), 'alarm')}"]
        if self.cut_short_by is not None:
            lines[0] += f", INCOMPLETE: {self.covered_s:g} of {self.recording.duration_s:g} s"
        lines += map(self._alarm_line, self.alarms)
        lines += self._comparison_lines()
        if self.fault_windows:
            lines.append(
                f"{count(self.fault_windows, 'window')} in fault, from {self.fault_causes}"
            )
        if self.board is not None and len(self.decisions):
            lines += map(describe_event, self.board.lessons)
            lines += [f"{name}: {text}" for name, text in self.board.rows()]
        return lines

    def _alarm_line(self, alarm: Alarm) -> str:
        line = f"alarm from {alarm.span.onset_s:g} to {alarm.span.end_s:g} s"
        cause = self.why_end_unknown(alarm)
        return f"{line}; {cause}, so its end is unknown" if cause else line

    def _comparison_lines(self) -> list[str]:
        if self.comparison is None:
            return ["no annotations to compare with"]
        lines = [
            f"labelled seizure from {seizure.onset_s:g} to {seizure.end_s:g} s: "
            + ("missed" if latency_s is None else f"detected, with a latency of {latency_s:g} s")
            for seizure, latency_s in zip(
                self.comparison.events, self.comparison.latencies_s, strict=True
            )
        ]
        false_alarms = count(self.comparison.false_alarms, "false alarm")
        return [
            *lines,
            f"{false_alarms}; {self.score.errors} of {self.score.windows} windows wrong",
        ]

    def as_json(self) -> dict[str, Any]:
        return {
            "file": self.recording.path.name,
            "duration_s": self.recording.duration_s,
            "covered_s": self.covered_s,
            "cut_short_by": self.cut_short_by,
            "decisions": len(self.decisions),
            "fault_windows": self.fault_windows,
            "alarms": len(self.alarms),
            "alarm_ends": list(self.endings.values()),
            "events": self.comparison and len(self.comparison.events),
            "events_detected": self.comparison and self.comparison.detected,
            "latencies_s": self.comparison and self.comparison.latencies_s,
            "false_alarms": self.comparison and self.comparison.false_alarms,
            "lessons": self.board and [describe_event(event) for event in self.board.lessons],
            "current": self.board and self.board.current.summary.as_json(),
        }
