"""Delivers the outbox's alerts to one destination, with exponential backoff.

Alarms have a thread of their own, so that no other alert can hold one up, even one that is under
way. The others wait for them, and keep their order.
"""

import threading
from collections.abc import Callable

from .alerts import Alert
from .destination import DeliveryError, Destination, RejectedError
from .outbox import Outbox

MIN_BACKOFF_S, MAX_BACKOFF_S = 0.5, 15.0


class Sender:
    def __init__(
        self, destination: Destination, outbox: Outbox, warn: Callable[[str], None]
    ) -> None:
        self._destination, self._outbox, self._warn = destination, outbox, warn
        self._rejected: set[str] = set()  # they stay in the outbox, for the next run to try
        self._problem = ""
        self._woken = {alarms: threading.Event() for alarms in (True, False)}
        self._finishing = threading.Event()
        self._alarms, self._others = (
            threading.Thread(target=self._run, args=(alarms,), daemon=True)
            for alarms in self._woken
        )
        self._alarms.start()
        self._others.start()

    def wake(self) -> None:
        """Try again at once, because there is a new alert or a new state."""
        for each in self._woken.values():
            each.set()

    def finish(self) -> None:
        """Make one more pass over the outbox, and end the threads."""
        self._finishing.set()
        self.wake()

    def wait(self, timeout_s: float) -> None:
        self._others.join(timeout_s)

    def _run(self, alarms: bool) -> None:
        backoff_s, woken = MIN_BACKOFF_S, self._woken[alarms]
        while True:
            woken.clear()
            is_last = self._finishing.is_set()
            if is_last and not alarms:
                self._alarms.join()
            done = self._deliver_all(alarms)
            if is_last:
                return
            if alarms:
                self._woken[False].set()
                self._destination.refresh()
            woken.wait(None if done else backoff_s)
            backoff_s = MIN_BACKOFF_S if done else min(2 * backoff_s, MAX_BACKOFF_S)

    def _deliver_all(self, alarms: bool) -> bool:
        while alert := self._outbox.first_waiting(self._destination.name, alarms, self._rejected):
            if not self._deliver(alert):
                return False
        return True

    def _deliver(self, alert: Alert) -> bool:
        """Return whether to go on to the next alert."""
        name = self._destination.name
        try:
            self._destination.send(alert)
        except RejectedError as error:
            self._rejected.add(alert.id)
            self._warn(f"{name}: {error}. '{alert.text}' waits for the monitor's next start")
            return True
        except DeliveryError as error:
            if str(error) != self._problem:
                self._warn(f"{name}: {error}. Alerts wait, and are tried again")
            self._problem = str(error)
            return False
        if self._problem:
            self._warn(f"{name}: it accepts alerts again")
        self._problem = ""
        self._outbox.remove(name, alert)
        return True
