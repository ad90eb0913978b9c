"""Lists the lessons that a board holds, and takes one back."""

import struct
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ictus_device.label import Heading, unpack_heading
from ictus_device.signatures import NO_SIGNATURES
from ictus_protocol.messages import Action, Can, Event, EventKind, Request

from .board import Board
from .clock import iso_time
from .descriptions import origin_name, verdict_name
from .memory import act, label_slots, read_events, read_signatures


@dataclass(frozen=True)
class StoredLesson:
    """What is unknown is None, as for an unconfirmed alarm whose event has left the log."""

    lesson: int
    origin: str
    stream: int | None
    onset_s: int | None
    end_s: int | None
    verdict: str | None
    signatures: int  # in use now
    label: bool
    time: str | None  # of its label's onset


def with_verdicts(events: Iterable[Event]) -> list[Event]:
    """Give each lesson that was held back the verdict from the GUARD event that follows it."""
    kept: list[Event] = []
    for event in events:
        if event.kind != EventKind.GUARD:
            kept.append(event)
        elif kept:
            kept[-1].verdict = event.detail
    return kept


def _headings(board: Board) -> dict[int, Heading]:
    starts = (board.request(Request.LABEL_READ, slot + bytes(4)) for slot in label_slots(board))
    return {each.lesson: each for each in map(unpack_heading, filter(None, starts))}


def read_lessons(board: Board) -> list[StoredLesson]:
    """Return the lessons that still have a label or a signature, oldest first."""
    signatures = read_signatures(board) if board.status().model_size else NO_SIGNATURES
    rows = signatures.rows[signatures.from_board]
    counts = Counter(rows["lesson"].tolist())
    origins = dict(zip(rows["lesson"].tolist(), rows["origin"].tolist(), strict=True))
    events = with_verdicts(read_events(board).values())
    logged = {each.subject: each for each in events if each.kind == EventKind.LESSON}
    headings, lessons = _headings(board), []
    for number in sorted({*counts, *headings}):
        label = headings.get(number)
        known = label or logged.get(number)
        lessons.append(
            StoredLesson(
                number,
                origin_name(label.origin if label else origins[number]),
                known.stream if known else None,
                known.onset_s if known else None,
                known.end_s if known else None,
                verdict_name(known.verdict if known else None),
                counts[number],
                label is not None,
                iso_time(label.time) if label else None,
            )
        )
    return lessons


def is_of_another_model(board: Board, lesson: int) -> bool:
    label = _headings(board).get(lesson)
    return label is not None and label.model_crc != board.status().model_crc


def undo(board: Board, lesson: int | None) -> Event:
    """Take back a lesson, or the last one for None."""
    if lesson is not None and board.can(Can.GUARD):
        return Event(board.request(Request.UNDO, struct.pack("<I", lesson)))
    if lesson not in (None, board.status().lessons):
        raise board.error(
            "its firmware can undo only the last lesson; update it with `ictus flash`"
        )
    return act(board, Action.UNDO)
