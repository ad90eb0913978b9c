"""Takes the outbox's alerts to one destination, in order, in a thread of its own."""

import threading
from collections.abc import Callable

from .alerts import Alert
from .destination import DeliveryError, Destination, UnwantedError
from .outbox import Outbox

FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.5, 15.0


class Sender:
    def __init__(
        self, destination: Destination, outbox: Outbox, warn: Callable[[str], None]
    ) -> None:
        self._destination, self._outbox, self._warn = destination, outbox, warn
        self._unwanted: set[str] = set()  # they stay in the outbox, for the next run to try
        self._problem = ""
        self._woken, self._finishing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def wake(self) -> None:
        """There is a new alert, which is worth a try at once."""
        self._woken.set()

    def finish(self) -> None:
        """Make one more round, and end."""
        self._finishing.set()
        self.wake()

    def wait(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def _run(self) -> None:
        pause_s = FIRST_PAUSE_S
        while True:
            self._woken.clear()
            is_last = self._finishing.is_set()
            done = all(map(self._deliver, self._outbox.waiting(self._destination.label)))
            if is_last:
                return
            self._woken.wait(None if done else pause_s)
            pause_s = FIRST_PAUSE_S if done else min(2 * pause_s, LONGEST_PAUSE_S)

    def _deliver(self, alert: Alert) -> bool:
        """Return whether the next alert may go."""
        label = self._destination.label
        if alert.id in self._unwanted:
            return True
        try:
            self._destination.send(alert)
        except UnwantedError as error:
            self._unwanted.add(alert.id)
            self._warn(f"{label}: {error}. '{alert.text}' waits for the monitor's next start")
            return True
        except DeliveryError as error:
            if str(error) != self._problem:
                self._warn(f"{label}: {error}. Alerts wait, and are tried again")
            self._problem = str(error)
            return False
        if self._problem:
            self._warn(f"{label}: it takes alerts again")
        self._problem = ""
        self._outbox.settle(label, alert)
        return True
