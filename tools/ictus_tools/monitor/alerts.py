"""The messages to a caregiver, as docs/reference/alerts.md specifies them."""

import json
import uuid
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from enum import StrEnum

FORMAT = 1


class Kind(StrEnum):
    ALARM = "alarm"
    ALARM_END = "alarm_end"
    ACKNOWLEDGED = "acknowledged"
    MUTE = "mute"
    MUTE_END = "mute_end"
    FAULT = "fault"
    FAULT_END = "fault_end"
    LOG_GAP = "log_gap"
    TEST = "test"


class Cause(StrEnum):
    """The cause of a fault."""

    SILENT = "silent"
    NO_MODEL = "no_model"
    NO_SIGNAL = "no_signal"
    BAD_SIGNAL = "bad_signal"
    STORE = "store"
    RESET = "reset"
    MONITOR = "monitor"


def timestamp(moment: datetime | None = None) -> str:
    return (moment or datetime.now(UTC)).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Alert:
    kind: str
    text: str
    happened: str | None = field(default_factory=timestamp)  # None if the time is unknown
    cause: str | None = None
    muted: bool = False
    noticed: str = field(default_factory=timestamp)
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    end_unknown: bool = False  # it reports an alarm whose seizure may be going on
    prolonged: bool = False  # it repeats an alarm that has lasted five minutes
    superseded: bool = False  # it is about an earlier alarm than the last that was sent

    def as_json(self, name: str) -> str:
        text = f"{name}: {self.text}"
        return json.dumps({"format": FORMAT, "name": name} | asdict(self) | {"text": text})


@dataclass(frozen=True)
class Summary:
    """The current state, which MQTT retains."""

    state: str  # a board's, or "offline" if no monitor is running
    faults: tuple[str, ...] = ()
    latched: bool = False
    muted: bool = False
    end_unknown: bool = False  # of the latest alarm

    def as_json(self, name: str) -> str:
        return json.dumps({"format": FORMAT, "name": name} | asdict(self))


OFFLINE = Summary("offline", (Cause.MONITOR,))
