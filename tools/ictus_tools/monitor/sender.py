"""Delivers the outbox's alerts to one destination, in order, with exponential backoff."""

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
        self._woken, self._finishing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def wake(self) -> None:
        """Try again at once, because there is a new alert."""
        self._woken.set()

    def finish(self) -> None:
        """Make one more pass over the outbox, and end the thread."""
        self._finishing.set()
        self.wake()

    def wait(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def _run(self) -> None:
        backoff_s = MIN_BACKOFF_S
        while True:
            self._woken.clear()
            is_last = self._finishing.is_set()
            done = all(map(self._deliver, self._outbox.waiting(self._destination.name)))
            if is_last:
                return
            self._woken.wait(None if done else backoff_s)
            backoff_s = MIN_BACKOFF_S if done else min(2 * backoff_s, MAX_BACKOFF_S)

    def _deliver(self, alert: Alert) -> bool:
        """Return whether to go on to the next alert."""
        name = self._destination.name
        if alert.id in self._rejected:
            return True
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
