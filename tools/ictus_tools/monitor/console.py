"""The monitor's terminal output, and the commands that can be typed while it holds the port."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from queue import SimpleQueue

from ictus_protocol.messages import MAX_MUTE_S, Action

from .alerts import Alert, Kind, Summary

Command = tuple[int, int]  # an action and its seconds

_USAGE = f"type 'acknowledge', or 'mute' and 0 to {MAX_MUTE_S // 60} minutes, and then Enter"
_TIME = "%Y-%m-%d %H:%M:%S"
_SHUTDOWN_S = 5.0


class Console:
    """Prints from a thread, so that a blocked or closed terminal or pipe delays no alert."""

    def __init__(self, say: Callable[[str], None], warn: Callable[[str], None]) -> None:
        self._say, self._warn = say, warn
        self._lines: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._print, daemon=True)
        self._thread.start()

    def _print(self) -> None:
        for line in iter(self._lines.get, None):
            with suppress(OSError, ValueError, SystemExit):  # Rich exits at a broken pipe
                line()

    def close(self) -> None:
        self._lines.put(None)
        self._thread.join(_SHUTDOWN_S)

    def say(self, text: str) -> None:
        self._lines.put(partial(self._say, f"{datetime.now():{_TIME}}  {text}"))

    def warn(self, text: str) -> None:
        self._lines.put(partial(self._warn, text))

    def alert(self, alert: Alert) -> None:
        text = f"{alert.kind.upper() if alert.kind == Kind.ALARM else alert.kind}: {alert.text}"
        if alert.happened:
            happened = datetime.fromisoformat(alert.happened)
            if (datetime.fromisoformat(alert.noticed) - happened).total_seconds() > 10:
                text += f" (at {happened.astimezone():{_TIME}})"
        self.say(text)

    def summary(self, summary: Summary) -> None:
        notes = [*["unacknowledged"] * summary.latched, *["buzzer muted"] * summary.muted]
        notes += ["the latest alarm's end is unknown"] * summary.end_unknown
        self.say(", ".join([f"state: {summary.state}", *notes, *summary.faults]))


def parse_command(line: str) -> Command | None:
    match line.lower().split():
        case ["acknowledge"]:
            return Action.ACKNOWLEDGE, 0
        case ["mute", minutes] if minutes in map(str, range(MAX_MUTE_S // 60 + 1)):
            return Action.MUTE, 60 * int(minutes)
    return None


def read_commands(console: Console) -> SimpleQueue[Command]:
    """Return a queue that gets each command typed at the terminal, if there is one."""
    commands: SimpleQueue[Command] = SimpleQueue()

    def read() -> None:
        # sys.stdin has a lock, which a blocked thread would still hold when Python exits.
        with suppress(OSError):
            while line := os.read(sys.stdin.fileno(), 1024):
                if command := parse_command(line.decode(errors="replace")):
                    commands.put(command)
                else:
                    console.warn(_USAGE)

    if sys.stdin and sys.stdin.isatty():
        if sys.platform != "win32":  # SIGTTIN would suspend a monitor in the background
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        console.say(_USAGE)
        threading.Thread(target=read, daemon=True).start()
    return commands
