"""One polling cycle: read the board, save the new alerts, and wake the senders.

Apart from setting the clock and passing on commands, it only reads, so a live stream goes on.
"""

import time
from collections.abc import Callable, Sequence

from ictus_protocol import IctusError
from ictus_protocol.messages import Can, EventKind

from ..boards.board import Board
from ..boards.descriptions import describe_event, guard_warning
from ..boards.memory import act, read_events
from ..plurals import count
from .alerts import Alert, Summary
from .connection import Connection
from .console import Console
from .destination import Destination
from .outbox import Outbox
from .sender import Sender
from .tracker import AlertTracker

SHUTDOWN_S = 3.0  # for delivering the last alerts


class Monitor:
    def __init__(
        self,
        connection: Connection,
        outbox: Outbox,
        destinations: Sequence[Destination],
        console: Console,
        clock_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self._connection, self._outbox, self._console = connection, outbox, console
        self._destinations = destinations
        self._tracker = AlertTracker(outbox.known, clock_s)
        self._published: Summary | None = None
        self._problem = ""
        self._senders = [Sender(each, outbox, console.warn) for each in destinations]
        self._post(self._tracker.on_start())

    def poll(self) -> None:
        try:
            was_up = self._connection.is_up
            alerts = self._read_board(self._connection.board(), was_up)
            self._problem = ""
        except (IctusError, OSError) as error:
            self._connection.failed(error)
            if str(error) != self._problem:
                self._console.warn(str(error))
            self._problem = str(error)
            alerts = self._tracker.on_timeout()
        self._post(alerts)
        if (summary := self._tracker.summary()) and summary != self._published:
            self._published = summary
            for destination in self._destinations:
                destination.publish_state(summary)
            for sender in self._senders:
                sender.wake()
            self._console.summary(summary)

    @property
    def summary(self) -> Summary | None:
        return self._published

    def execute(self, action: int, seconds: int) -> str:
        """Send an action to the board, and return the outcome. The next poll reports it too."""
        try:
            event = act(self._connection.board(), action, seconds)
        except (IctusError, OSError) as error:
            self._connection.failed(error)
            self._console.warn(str(error))
            return str(error)
        warning = guard_warning(event.verdict) if event.kind == EventKind.LESSON else None
        return "; ".join(filter(None, [describe_event(event), warning]))

    def _read_board(self, board: Board, was_up: bool) -> list[Alert]:
        """The tracker is updated only after every request to the board has succeeded."""
        tracker, status = self._tracker, board.status()
        # The firmware that first took an operating point also first logged why an alarm ends.
        tracker.logs_lost_signal = board.can(Can.SET_OPERATING_POINT)
        if was_up and status.next_event == tracker.known.next_event:
            return tracker.on_status(status, {})
        events = read_events(board, tracker.read_from(status))
        if tracker.is_same_log(status, events):
            return tracker.on_status(status, events)
        events = read_events(board)
        return tracker.on_new_log() + tracker.on_status(status, events)

    def _post(self, alerts: list[Alert]) -> None:
        self._tracker.note_running()
        self._outbox.record(self._tracker.known, alerts, [each.name for each in self._destinations])
        for sender in self._senders if alerts else ():
            sender.wake()
        for alert in alerts:
            self._console.alert(alert)

    def close(self) -> None:
        self._tracker = AlertTracker(self._outbox.known)  # discard any interrupted poll
        self._post(self._tracker.on_stop())
        for sender in self._senders:
            sender.finish()
        deadline_s = time.monotonic() + SHUTDOWN_S
        for sender in self._senders:
            sender.wait(max(0.0, deadline_s - time.monotonic()))
        for name, left in self._outbox.backlog().items():
            self._console.warn(f"{name}: kept {count(left, 'alert')} for the next start")
