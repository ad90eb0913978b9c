"""The things that a review lists."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from ictus_trainer.recordings.recording import Span


class Kind(StrEnum):
    ALARM = "alarm"
    PRESS = "press"
    ANNOTATION = "annotation"
    ADDED = "added"  # by a reviewer


class Answer(StrEnum):
    """What the wearer said."""

    NONE = ""
    CONFIRMED = "confirmed"
    REJECTED = "rejected"
    REPORTED = "reported"
    CANCELLED = "cancelled"


@dataclass(frozen=True)
class Entry:
    kind: Kind
    span: Span  # in its recording, or in its stream if it has none
    onset: datetime | None  # local time
    answer: Answer = Answer.NONE
    has_length: bool = True  # False if its end is unknown
    stream: int | None = None  # a board's
    overrun_s: float = 0.0  # for how long it went on after its recording's end
