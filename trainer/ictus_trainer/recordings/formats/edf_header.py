"""Reads an EDF or BDF header, tolerating common deviations and checking every size."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import accumulate
from pathlib import Path

from ictus_protocol import IctusError

from ...storage.compression import open_decompressed
from ...text.cells import float_or_nan
from ..limits import MAX_SIGNALS, check_count
from ..recording import Channel
from .data_records import Column, damaged

SAMPLE_SIZES = {b"0       ": 2, b"0\0\0\0\0\0\0\0": 2, b"\xffBIOSEMI": 3}

_BLOCK = 256  # header bytes for the file, and again for each signal
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class Header:
    size: int
    sample_size: int
    record_size: int
    record_s: float
    records: int  # as stated, or -1 for unknown
    has_gaps: bool
    start: datetime | None  # to the second
    channels: tuple[Channel, ...]
    columns: tuple[Column, ...]  # of the channels
    annotation_slots: tuple[range, ...]  # the bytes of each record that hold annotations


def read_header(path: Path) -> Header:
    try:
        with open_decompressed(path) as file:
            general = file.read(_BLOCK)
            if general[:8] not in SAMPLE_SIZES:
                raise IctusError(f"{path}: this is not an EDF or BDF recording; export it as EDF")
            count = _integer(general[252:256]) if len(general) == _BLOCK else 1
            if count < 1:
                raise ValueError("it lists no signals")
            check_count(path, count, MAX_SIGNALS, "signals")
            signals = file.read(count * _BLOCK)
        if len(signals) < count * _BLOCK:
            raise IctusError(f"{path}: it is truncated inside its header; copy it again")
        return _parse(general, signals)
    except ValueError as error:
        raise damaged(path, str(error)) from error


def _parse(general: bytes, signals: bytes) -> Header:
    count, sample_size = len(signals) // _BLOCK, SAMPLE_SIZES[general[:8]]

    def field(index: int, at: int, width: int = 8) -> bytes:
        start = at * count + index * width
        return signals[start : start + width]

    samples = [_integer(field(index, 216)) for index in range(count)]
    if min(samples) < 1 or _integer(general[184:192]) != (count + 1) * _BLOCK:
        raise ValueError("its sizes disagree")
    offsets = list(accumulate((sample_size * each for each in samples), initial=0))
    names = [_text(field(index, 0, 16)) for index in range(count)]
    ordinary = [i for i, name in enumerate(names) if name[1:].lower() != "df annotations"]
    record_s = _number(general[244:252])
    if record_s < 0 or (record_s < 1e-6 and ordinary):
        raise ValueError(f"a data record lasts {record_s:g} s")
    slots = tuple(range(*offsets[i : i + 2]) for i in sorted({*range(count)} - {*ordinary}))
    has_gaps = general[195:197] == b"+D"
    if has_gaps and not slots:
        raise ValueError("it has gaps but no record times")
    return Header(
        (count + 1) * _BLOCK,
        sample_size,
        offsets[-1],
        record_s,
        _integer(general[236:244]) if _text(general[236:244]) else -1,
        has_gaps,
        _start(_text(general[88:168]), _text(general[168:176]), _text(general[176:184])),
        tuple(Channel(names[i], samples[i] / record_s, _text(field(i, 96))) for i in ordinary),
        tuple(
            Column(offsets[i], samples[i], _scale(*(field(i, at) for at in (104, 112, 120, 128))))
            for i in ordinary
        ),
        slots,
    )


def decoded(content: bytes) -> str:
    """Decode UTF-8, or else Latin-1, which is as common though the standard forbids it."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _text(field: bytes) -> str:
    return decoded(field.partition(b"\0")[0]).strip()


def _number(field: bytes) -> float:
    """Parse a number, which some writers give their locale's decimal comma."""
    if not math.isfinite(value := float_or_nan(_text(field))):
        raise ValueError(f"{_text(field)!r} is not a number")
    return value


def _integer(field: bytes) -> int:
    value = _number(field)
    if not value.is_integer() or abs(value) >= 1e8:
        raise ValueError(f"{_text(field)!r} is not a count")
    return int(value)


def _scale(*ranges: bytes) -> tuple[float, float] | None:
    """Return the offset and gain, or None if the ranges are unusable, as in a dummy channel."""
    try:
        physical_min, physical_max, digital_min, digital_max = map(_number, ranges)
        gain = (physical_max - physical_min) / (digital_max - digital_min)
        offset = physical_max / gain - digital_max
    except (ValueError, ArithmeticError):
        return None
    return (offset, gain) if abs(gain) < 1e30 and abs(offset) < 1e30 else None


def _start(identification: str, day: str, clock: str) -> datetime | None:
    """Return the start. EDF+ repeats the date with its century, or has X if it is anonymised."""
    if identification.upper().split()[:2] == ["STARTDATE", "X"]:
        return None
    try:
        if full := re.match(r"STARTDATE (\d\d?)-([A-Z]{3})-(\d{4})", identification.upper()):
            when = date(int(full[3]), _MONTHS.index(full[2]) + 1, int(full[1]))
        else:
            dd, mm, yy = map(int, re.findall(r"\d+", day))
            when = date(yy + (1900 if yy >= 85 else 2000), mm, dd)
        hour, minute, second = map(int, re.findall(r"\d+", clock))
        return datetime.combine(when, time(hour, minute, second))
    except ValueError:
        return None
