"""The annotations of CHB-MIT and szdb: summaries, `.seizures` files and `times.seize`."""

import math
import re
import struct
from pathlib import Path

from ictus_protocol import IctusError

from ...storage.compression import open_decompressed, without_gz
from ...text.cells import float_or_nan, shown
from ...text.lines import line_error, numbered_lines
from ..limits import MAX_ANNOTATION_BYTES
from ..recording import Span, in_order

EXPECTED_ORDER = "each file name is followed by pairs of start and end times"

_ELAPSED = re.compile(r"(\d{1,4}):([0-5]?\d):([0-5]?\d(?:\.\d+)?)")
_SUMMARY_LINE = re.compile(
    r"(?P<file>file\s+name)|(?P<count>number\s+of\s+seizures.*)"
    r"|seizure\s*\d*\s*(?:(?P<start>start)|(?P<end>end))\s+time",
    re.IGNORECASE,
)

# The codes of WFDB's annotation format. Those from _SKIP up are not annotations of their own.
_START, _END, _SKIP, _TEXT = 32, 33, 59, 63
_RESOLUTION = re.compile(rb"## time resolution: ([1-9]\d{0,5})\b")
_MAX_MARKS_BYTES = 1 << 20


def read_summary(path: Path) -> dict[str, tuple[Span, ...]]:
    """Read a CHB-MIT summary. The keys are file names in lower case, without extension."""
    seizures: dict[str, list[Span]] = {}
    counts: dict[str, float] = {}
    name, onset_s = None, None
    for number, line in numbered_lines(path, MAX_ANNOTATION_BYTES):
        key, _, value = (part.strip() for part in line.partition(":"))
        field = _SUMMARY_LINE.fullmatch(key)
        if field is None:
            continue
        if field["file"] and onset_s is None:
            name = without_gz(Path(value.lower())).stem
            seizures.setdefault(name, [])
        elif name and field["count"]:
            counts[name] = _seconds(path, number, value)
        elif name and field["start"] and onset_s is None:
            onset_s = _seconds(path, number, value)
        elif name and field["end"] and onset_s is not None:
            duration_s = _seconds(path, number, value) - onset_s
            seizures[name].append(_seizure(path, number, onset_s, duration_s))
            onset_s = None
        else:
            raise line_error(path, number, f"{key!r} is out of place; {EXPECTED_ORDER}")
    if onset_s is not None:
        raise IctusError(f"{path}: its last seizure has no end time; add it")
    for name, count in counts.items():
        if count != len(seizures[name]):
            raise IctusError(
                f"{path}: it counts {count:g} seizures in {name} but lists "
                f"{len(seizures[name])}; correct the count or the times"
            )
    return {name: in_order(spans) for name, spans in seizures.items()}


def read_seizure_times(path: Path) -> dict[str, tuple[Span, ...]]:
    """Read szdb's `times.seize`. The keys are record names in lower case."""
    seizures: dict[str, set[Span]] = {}
    for number, line in numbered_lines(path, MAX_ANNOTATION_BYTES):
        cells = line.partition("#")[0].split()
        if not cells:
            continue
        times = [time for cell in cells[1:] if (time := _ELAPSED.fullmatch(cell))]
        if len(cells) != 3 or len(times) != 2:
            cause = "it is not a record, an onset and an end"
            raise line_error(path, number, f"{cause}; write it as sz01 00:14:36 00:16:12")
        onset_s, end_s = (3600 * int(t[1]) + 60 * int(t[2]) + float(t[3]) for t in times)
        seizure = _seizure(path, number, onset_s, end_s - onset_s)
        seizures.setdefault(cells[0].lower(), set()).add(seizure)
    return {name: in_order(spans) for name, spans in seizures.items()}


def read_seizure_marks(path: Path) -> tuple[Span, ...]:
    """Read a `.seizures` file, in which `[` and `]` enclose each seizure.

    This avoids wfdb, which is slow to import and hangs on some damaged files.
    """
    with open_decompressed(path) as file:
        content = file.read(_MAX_MARKS_BYTES)
    resolution, marks, at, sample = _RESOLUTION.search(content), [], 0, 0
    try:
        while word := struct.unpack_from("<H", content, at)[0]:
            code, value, at = word >> 10, word & 0x3FF, at + 2
            if code == _SKIP:
                high, low = struct.unpack_from("<hH", content, at)
                sample, at = sample + (high << 16) + low, at + 4
            elif code == _TEXT:
                at += value + value % 2
            elif code < _SKIP:
                sample += value
                marks += [(code, sample)] if code in (_START, _END) else []
    except struct.error:
        resolution = None
    spans = [
        (first, end - first) for (_, first), (_, end) in zip(marks[::2], marks[1::2], strict=False)
    ]
    is_paired = [code for code, _ in marks] == [_START, _END] * len(spans)
    if not resolution or not is_paired or any(count <= 0 for _, count in spans):
        raise IctusError(f"{path}: these seizure annotations are damaged; copy them again")
    rate_hz = int(resolution[1])
    return in_order(Span(first / rate_hz, count / rate_hz) for first, count in spans)


def _seconds(path: Path, number: int, text: str) -> float:
    digits = re.sub(r" ?(s|secs?|seconds?)\.?$", "", text, flags=re.IGNORECASE)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        cause = f"the comma in {shown(text)} may mark decimals or thousands"
        fix = "write decimals with a point and thousands with nothing"
        raise line_error(path, number, f"{cause}; {fix}")
    if not math.isfinite(seconds := float_or_nan(digits)):
        raise line_error(path, number, f"{shown(text)} is not a number; write it as 12.5")
    return seconds


def _seizure(path: Path, number: int, onset_s: float, duration_s: float) -> Span:
    if duration_s <= 0:
        raise line_error(path, number, "the seizure ends before it starts; correct it")
    return Span(onset_s, duration_s)
