"""The monitor's state file: how far it has read a board's log, and what it has yet to deliver.

An alert is saved together with the log position that it came from, before it is sent. So after any
crash the monitor either resends the alert under the same id, or finds it in the log again.
"""

import copy
import json
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import TypeAdapter

from ictus_protocol import IctusError
from ictus_trainer.storage.atomic import write_atomically
from ictus_trainer.storage.limits import MAX_STATE_BYTES, parse_versioned, read_at_most

from .alerts import Alert, Kind
from .tracker import KnownState

FORMAT = 1
MAX_WAITING = 1000  # alerts for one destination


@dataclass
class _Content:
    known: KnownState
    waiting: dict[str, list[Alert]] = field(default_factory=dict)  # by destination, oldest first


def _read(path: Path) -> _Content:
    if not path.exists():
        return _Content(KnownState())
    fix = "move it away, or name another with --state"
    try:
        found = parse_versioned(read_at_most(path, MAX_STATE_BYTES, fix))
        if found["format"] != FORMAT:
            raise IctusError(
                f"{path}: its format is {found['format']} and this Ictus reads {FORMAT}; "
                "update Ictus, or name another file with --state"
            )
        content = TypeAdapter(_Content).validate_python(found)
        if 0 <= (content.known.next_event or 0) < 1 << 32:
            return content
    except ValueError:  # pydantic's errors are among these
        pass
    raise IctusError(f"{path}: this is not a monitor's state file, or it is damaged; {fix}")


def _superseded(alert: Alert) -> Alert:
    if alert.superseded or alert.kind not in (Kind.ALARM_END, Kind.ACKNOWLEDGED):
        return alert
    return replace(alert, text=f"about an EARLIER alarm: {alert.text}", superseded=True)


class Outbox:
    """Thread-safe. If the file cannot be written, the state is kept in memory."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self._path, self._warn = path, warn
        self._content = _read(path)
        self._lock = threading.Lock()
        self._failing = False

    @property
    def known(self) -> KnownState:
        return copy.deepcopy(self._content.known)

    def waiting(self, destination: str) -> list[Alert]:
        with self._lock:
            return list(self._content.waiting.get(destination, ()))

    def first_waiting(
        self, destination: str, alarms: bool, skipped: Collection[str]
    ) -> Alert | None:
        """Return the next alarm, or else the next other alert, which waits while any alarm does."""
        queue = [each for each in self.waiting(destination) if each.id not in skipped]
        alarm = next((each for each in queue if each.kind == Kind.ALARM), None)
        return alarm if alarms else queue[0] if queue and not alarm else None

    def backlog(self) -> dict[str, int]:
        with self._lock:
            return {name: len(queue) for name, queue in self._content.waiting.items() if queue}

    def record(self, known: KnownState, alerts: Sequence[Alert], names: Collection[str]) -> None:
        """Save the state, and queue the alerts for each of the named destinations."""
        with self._lock:
            if not alerts and known == self._content.known and not self._failing:
                return
            self._content.known = copy.deepcopy(known)
            for name in names:
                queue = self._content.waiting.setdefault(name, [])
                queue += alerts
                while len(queue) > MAX_WAITING:
                    dropped = next((each for each in queue if each.kind != Kind.ALARM), queue[0])
                    queue.remove(dropped)
                    self._warn(f"{name}: too many alerts wait, so dropped '{dropped.text}'")
            self._save()

    def remove(self, destination: str, alert: Alert) -> None:
        """Take out a delivered alert. An end that an alarm overtook must not pass for its own."""
        with self._lock:
            queue = self._content.waiting[destination]
            if alert.kind == Kind.ALARM and alert in queue:
                overtaken = queue.index(alert)
                queue[:overtaken] = map(_superseded, queue[:overtaken])
            queue[:] = [each for each in queue if each.id != alert.id]
            self._save()

    def _save(self) -> None:
        try:
            write_atomically(self._path, json.dumps({"format": FORMAT} | asdict(self._content)))
            self._failing = False
        except (IctusError, OSError):
            if not self._failing:
                self._warn(
                    f"{self._path}: cannot write it, so a restart may repeat or lose alerts; "
                    "free some space"
                )
            self._failing = True


@contextmanager
def open_outbox(path: Path, warn: Callable[[str], None]) -> Iterator[Outbox]:
    if path.is_dir():
        raise IctusError(f"{path}: this is a folder; give --state a file")
    try:
        lock = FileLock(f"{path}.lock", blocking=False).acquire()
    except Timeout:
        raise IctusError(
            f"{path}: another monitor is using it; stop that one, or give this one its own --name"
        ) from None
    except OSError as error:
        raise IctusError(
            f"{path}: cannot write there ({error.strerror}); name another file with --state"
        ) from error
    with lock:
        yield Outbox(path, warn)
