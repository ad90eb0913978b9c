"""The monitor's round: ask the board, write down what is new, and wake the senders.

It only reads, unless it is told to acknowledge or mute, so a live stream goes on undisturbed.
"""

import time
from collections.abc import Callable, Sequence

from ictus_protocol import IctusError

from ..boards.board import Board
from ..boards.memory import act, read_events
from ..plurals import count
from .alerts import Alert, Summary
from .connection import Connection
from .console import Console
from .destination import Destination
from .outbox import Outbox
from .sender import Sender
from .watch import Watch

PARTING_S = 3.0  # for the last alerts to leave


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
        self._watch = Watch(outbox.known, clock_s)
        self._shown: Summary | None = None
        self._problem = ""
        self._senders = [Sender(each, outbox, console.warn) for each in destinations]
        self._post(self._watch.started())

    def poll(self) -> None:
        try:
            was_up = self._connection.is_up
            alerts = self._ask(self._connection.board(), was_up)
            self._problem = ""
        except (IctusError, OSError) as error:
            self._connection.failed(error)
            if str(error) != self._problem:
                self._console.warn(str(error))
            self._problem = str(error)
            alerts = self._watch.unheard()
        self._post(alerts)
        if (summary := self._watch.summary()) and summary != self._shown:
            self._shown = summary
            for destination in self._destinations:
                destination.show(summary)
            self._console.summary(summary)

    def obey(self, action: int, seconds: int) -> None:
        """The next round reports it, from the board's log."""
        try:
            act(self._connection.board(), action, seconds)
        except (IctusError, OSError) as error:
            self._connection.failed(error)
            self._console.warn(str(error))

    def _ask(self, board: Board, was_up: bool) -> list[Alert]:
        """The watch is changed only once the board has said everything."""
        watch, status = self._watch, board.status()
        if was_up and status.next_event == watch.known.next_event:
            return watch.heard(status, {})
        events = read_events(board, watch.first_wanted(status))
        if watch.continues(status, events):
            return watch.heard(status, events)
        events = read_events(board)
        return watch.begin_another_log() + watch.heard(status, events)

    def _post(self, alerts: list[Alert]) -> None:
        self._outbox.record(self._watch.known, alerts, [each.label for each in self._destinations])
        for sender in self._senders if alerts else ():
            sender.wake()
        for alert in alerts:
            self._console.alert(alert)

    def close(self) -> None:
        self._watch = Watch(self._outbox.known)  # an interrupted round counts for nothing
        self._post(self._watch.stopped())
        for sender in self._senders:
            sender.finish()
        deadline_s = time.monotonic() + PARTING_S
        for sender in self._senders:
            sender.wait(max(0.0, deadline_s - time.monotonic()))
        for label, left in self._outbox.backlog().items():
            self._console.warn(f"{label}: kept {count(left, 'alert')} for the next start")
