"""Packs EDF+ a data record at a time. No library can leave a growing file valid at every moment."""

from collections import deque
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ictus_trainer.recordings.recording import Annotation, Values

SCORE_CHANNEL = "Score"
RECORDS_AT = 236  # where the header has their number

_UV_PER_UNIT = 0.25
_LIMIT = 32767
_ANNOTATION_BYTES = 120
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def field(value: object, width: int) -> bytes:
    text = "".join(each if " " <= each <= "~" else "?" for each in str(value))
    return text[:width].ljust(width).encode()


@dataclass(frozen=True)
class Layout:
    """Each record is a second of the channels, the score at its end, and annotations."""

    channels: tuple[str, ...]
    rate_hz: int
    filters: str

    def header(self, start: datetime | None, records: int) -> bytes:
        """An unknown start is written as EDF+ prescribes for an anonymous one."""
        known = start or datetime(1985, 1, 1)
        date = f"{known:%d}-{_MONTHS[known.month - 1]}-{known:%Y}" if start else "X"
        uv = _LIMIT * _UV_PER_UNIT
        signals: list[tuple[object, ...]] = [
            *(
                (name, "", "uV", -uv, uv, -_LIMIT, _LIMIT, self.filters, self.rate_hz, "")
                for name in self.channels
            ),
            (SCORE_CHANNEL, "", "", 0, 1, 0, 100, "", 1, ""),
            ("EDF Annotations", "", "", -1, 1, -32768, _LIMIT, "", _ANNOTATION_BYTES // 2, ""),
        ]
        fixed = (
            *(
                0,
                "X X X X",
                f"Startdate {date} X X Ictus",
                f"{known:%d.%m.%y}",
                f"{known:%H.%M.%S}",
            ),
            *(256 * (len(signals) + 1), "EDF+C", records, 1, len(signals)),
        )
        columns = zip(zip(*signals, strict=True), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True)
        return b"".join(map(field, fixed, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4))) + b"".join(
            field(value, width) for column, width in columns for value in column
        )

    def record(
        self, second: int, microvolts: Values, score: float, notes: deque[Annotation]
    ) -> bytes:
        """Take from `notes` as many as fit."""
        units = np.rint(microvolts.T / _UV_PER_UNIT).clip(-_LIMIT, _LIMIT)
        lists = b"+%d\x14\x14\0" % second
        while notes and len(lists + _packed(notes[0])) <= _ANNOTATION_BYTES:
            lists += _packed(notes.popleft())
        values = np.append(units, round(100 * score)).astype("<i2")
        return values.tobytes() + lists.ljust(_ANNOTATION_BYTES, b"\0")


def _packed(note: Annotation) -> bytes:
    duration = f"\x15{note.duration_s:.2f}" if note.duration_s else ""
    return f"+{note.onset_s:.2f}{duration}\x14{note.text}\x14\0".encode()
