"""Streams a recording through a board and logs what the board decides."""

import time
from array import array
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import DeviceModel, OperatingPoint
from ictus_device.pipeline import DECISION
from ictus_device.stream import Piece
from ictus_protocol import IctusError
from ictus_protocol.messages import STATES, Can, Decision, Event, EventKind, Status, explain
from ictus_trainer.detectors import IMPORTED, by_id
from ictus_trainer.importing.layout import estimated_cycles
from ictus_trainer.progress import Progress, silent
from ictus_trainer.recordings.recording import Recording
from ictus_trainer.scoring import decision_times_s
from ictus_trainer.simulation.wearer import SimulatedWearer

from ..boards.board import Board, RefusedError
from ..boards.descriptions import describe_event, guard_warning
from ..boards.installing import Warn, runnable_on
from ..boards.lessons import with_verdicts
from ..boards.memory import act, read_events
from ..boards.ports import VIRTUAL, is_renode
from ..boards.settings import require_operating_point
from ..model_names import packaged
from ..power.current import DEFAULT_WEARABLE, CurrentTrace, Wearable, estimate_current, no_estimate
from ..power.meters.interface import Meter
from ..power.profiles import BOARD, CHIP, CYCLES_AN_INSTRUCTION
from .results import BoardLog, Result

_LESSON_EVENTS = (EventKind.LESSON, EventKind.NOTHING, EventKind.UNDO)

_RESAMPLING_CYCLES = 16_000  # a second and a channel, which a live board adds to a replay's


def model_to_replay(
    board: Board,
    wanted: DeviceModel | None,
    point: OperatingPoint | None,
    warn: Warn,
    progress: Progress = silent,
) -> DeviceModel:
    """Return `wanted`, the board's model or the pretrained one, and change nothing on the board.

    A point that the board or that model cannot run is refused.
    """
    if point is not None:
        require_operating_point(board)
    if wanted is None and board.status().model_size:
        model = board.download(progress)
    else:
        model = runnable_on(board, wanted or packaged("pretrained"), warn)
    if point is not None:
        model.rule_at(point)
    return model


class Replay:
    """One recording's replay. `result` has the log so far, however `run` ends."""

    def __init__(
        self,
        board: Board,
        model: DeviceModel,
        recording: Recording,
        meter: Meter | None = None,
        wearable: Wearable = DEFAULT_WEARABLE,
    ) -> None:
        self._board, self._model, self._recording = board, model, recording
        self._meter, self._wearable = meter, wearable
        # Packed, as a day's decisions would take ten times the memory as objects.
        self._decisions, self._cycles = bytearray(), array("q")
        self._lessons: list[Event] = []
        self.warnings: set[str] = set()  # of lessons that had less than the full guard
        self._retries_before = board.link.retries
        self._cut_short_by: str | None = "an interruption"

    def run(
        self,
        stream: Sequence[Piece],
        real_time: bool = False,
        wearer: SimulatedWearer | None = None,
        on_decision: Callable[[Decision], None] = lambda decision: None,
        on_answer: Callable[[str], None] = lambda text: None,
    ) -> None:
        board, signal = self._board, self._model.signal
        try:
            if self._meter is not None:
                self._meter.start(len(next(board.pieces(signal, stream))) / signal.rate_hz)
            first_event = board.status().next_event
            board.start()
            due_s = time.monotonic()
            for piece in board.pieces(signal, stream):
                if real_time:  # a piece goes when its last sample would have been taken
                    due_s += len(piece) / signal.rate_hz
                    time.sleep(max(0.0, due_s - time.monotonic()))
                if (decision := board.feed(piece)) is not None:
                    self._log(decision)
                    on_decision(decision)
                    if wearer is not None:
                        self._send_feedback(wearer.react(decision), wearer.usual_s, on_answer)
            self._cut_short_by = None
            if wearer is not None:
                self._send_feedback(wearer.finish(), wearer.usual_s, on_answer)
            board.stop()
            # From the log, because the button and self-training also create lessons.
            events = with_verdicts(read_events(board, first_event).values())
            self._lessons = [event for event in events if event.kind in _LESSON_EVENTS]
        except IctusError as error:
            self._cut_short_by = self._cut_short_by and str(error)
            raise

    def _send_feedback(
        self, actions: list[int], usual_s: int | None, on_answer: Callable[[str], None]
    ) -> None:
        for action in actions:
            try:
                self._lessons.append(act(self._board, action, usual_s))
                on_answer(describe_event(self._lessons[-1]))
                self.warnings.update(filter(None, [guard_warning(self._lessons[-1].verdict)]))
            except RefusedError as refusal:
                if refusal.status not in (Status.NOTHING_FOUND, Status.NO_ALARM):
                    raise
                on_answer(explain(refusal.status))

    def _log(self, decision: Decision) -> None:
        if decision.index != len(self._cycles) or decision.state >= len(STATES):
            raise IctusError(
                f"{self._board.link.name}: decision {len(self._cycles)} makes no sense; "
                "update the firmware with `ictus flash`"
            )
        if self._meter is not None:
            self._meter.note_decision()
        self._decisions += decision.core_bytes
        self._cycles.append(decision.cycles)

    def _live_cycles(self) -> NDArray[np.int64]:
        """Return each decision's cycles on a live Nucleo, by its counter or the benchmark."""
        model, signal = self._model, self._model.signal
        if self._board.can(Can.COUNT_CYCLES):
            each = CYCLES_AN_INSTRUCTION if is_renode(self._board.link.name) else 1
            resampling = _RESAMPLING_CYCLES * len(signal.channels) * signal.step_s
            return np.asarray(np.array(self._cycles) * each + resampling, np.int64)
        detector = by_id(model.detector_id)
        typical = estimated_cycles(model) if detector is IMPORTED else detector.typical_cycles
        return np.full(len(self._cycles), typical, np.int64)

    def _current(self) -> CurrentTrace:
        meter, signal, name = self._meter, self._model.signal, self._board.greeting.name
        if meter is None and name in (BOARD.name, VIRTUAL):  # which stands in for it
            return estimate_current(self._live_cycles(), signal, self._wearable)
        if meter is None:
            caveat = f"current is estimated only for an {CHIP}; measure this board's with --meter"
            return no_estimate(self._wearable, caveat)
        times_s = decision_times_s(len(self._cycles), signal)
        return meter.finish(times_s).trace(times_s, meter.source, meter.basis, self._wearable)

    def result(self) -> Result:
        board, signal = self._board, self._model.signal
        decisions = np.frombuffer(bytes(self._decisions), DECISION, len(self._cycles))
        log = BoardLog(
            cycles=np.array(self._cycles) if board.can(Can.COUNT_CYCLES) else None,
            emulated=is_renode(board.link.name),
            current=self._current(),
            retries=board.link.retries - self._retries_before,
            lessons=self._lessons,
        )
        return Result(self._recording, signal, decisions, log, self._cut_short_by)
