"""Reads the Siena Scalp EEG Database's seizure lists, whose clock times are free text."""

import re
from datetime import time
from pathlib import Path

from ictus_protocol import IctusError

from ...text.cells import shown
from ...text.lines import line_error, numbered_lines
from ..limits import DAY_S, MAX_ANNOTATION_BYTES
from ..recording import Recording, Span, in_order, warn
from .physionet_lists import EXPECTED_ORDER

_FIELD = re.compile(
    r"\s*(?:(?P<file>file\s*name)|(?P<whole>registration\s+)?(?:seizure\s*\d*\s*)?"
    r"(?:(?P<start>start)|end)\s+time)\s*:(?P<value>.*)",
    re.IGNORECASE,
)
# As in 19.58.36, 16:13.23 and "1 6.49.25".
_CLOCK = re.compile(r"(?<![\d.:])((?:^\d )?\d?\d)[.:](\d\d)[.:](\d\d)(?![.:,]?\d|\s*[ap]\.?m\b)")

# Keyed by recording and listed end. This end lies an hour after its onset and past the file's
# end. SzCORE's converter, epilepsy2bids, corrects it in the same way.
_ERRATA = {("pn00-3", time(19, 29, 29)): time(18, 29, 29)}


def read_siena_list(path: Path, recording: Recording) -> tuple[Span, ...] | None:
    """Return the recording's seizures, or None if the list at `path` does not name it."""
    name = _canonical(recording.name)
    starts, listed = _listed_times(path, name)
    if not listed:
        return None
    start = _first_sample_at(path, starts, recording)
    seizures = set()
    for onset, listed_end in listed:
        end = _ERRATA.get((name, listed_end), listed_end)
        if end != listed_end:
            warn(f"{recording.path}: its listed seizure end, {listed_end}, is a typo; using {end}")
        duration_s = _seconds_until(end, onset)
        if not 0 < duration_s < DAY_S / 2:
            raise IctusError(f"{path}: the seizure at {onset} ends before it starts; correct it")
        seizures.add(Span(_seconds_until(onset, start), duration_s))
    return in_order(seizures)


def _canonical(file_name: str) -> str:
    """Correct a name: the lists have PNO6-1, PN01 and PN11- for PN06-1, PN01-1 and PN11-1."""
    name = re.sub(r"^pno(?=\d)", "pn0", file_name.strip().lower()).removesuffix(".edf")
    return re.sub(r"^(pn\d\d)-?$", r"\1-1", name)


def _listed_times(path: Path, name: str) -> tuple[set[time], list[tuple[time, time]]]:
    """Return the recording's starts and its seizures, which follow its name up to the next name.

    A list gives the start once for each seizure, or only once.
    """
    starts, seizures = set(), []
    listed, is_current, onset = False, False, None
    for number, line in numbered_lines(path, MAX_ANNOTATION_BYTES):
        field = _FIELD.match(line)
        if field is None:
            continue
        if field["file"] and onset is None:
            is_current = _canonical(field["value"]) == name
            listed |= is_current
        elif not is_current:
            continue
        elif field["whole"]:
            if field["start"]:
                starts.add(_clock(path, number, field["value"]))
        elif field["start"] and onset is None:
            onset = _clock(path, number, field["value"])
        elif not field["file"] and not field["start"] and onset is not None:
            seizures.append((onset, _clock(path, number, field["value"])))
            onset = None
        else:
            raise line_error(path, number, f"it is out of place; {EXPECTED_ORDER}")
    if onset is not None:
        raise IctusError(f"{path}: its last seizure has no end time; add it")
    if listed and not seizures:
        raise IctusError(f"{path}: it names {name} but no seizure's start and end time; add them")
    return starts, seizures


def _clock(path: Path, number: int, text: str) -> time:
    """Parse a time of day. Of two, take the last, the EEG onset, as epilepsy2bids does."""
    try:
        *_, parts = _CLOCK.findall(text.strip().lower())
        hour, minute, second = (int(part.replace(" ", "")) for part in parts)
        return time(hour, minute, second)
    except ValueError:
        cause = f"{shown(text)} is not a time of day; write it as 19.58.36"
        raise line_error(path, number, cause) from None


def _first_sample_at(path: Path, starts: set[time], recording: Recording) -> time:
    """Return the start, preferring the header's: the list has PN14-3 start three hours early."""
    if recording.duration_s > DAY_S:
        raise IctusError(
            f"{recording.path}: it lasts over a day, so the clock times of {path.name} are "
            f"ambiguous; annotate it in {recording.name}_events.tsv"
        )
    # Anonymising leaves a header with no start, or with midnight.
    if recording.start is None or recording.start.time() == time():
        if len(starts) != 1:
            raise IctusError(
                f"{path}: neither it nor {recording.path.name} says when that recording starts; "
                "give one `Registration start time` after the file's name"
            )
        return next(iter(starts))
    start = recording.start.time().replace(microsecond=0)
    for listed in sorted(starts - {start}):
        warn(f"{recording.path}: {path.name} has it start at {listed}; using its header's {start}")
    return start


def _seconds_until(later: time, earlier: time) -> float:
    """Return the seconds between two times of day, which may span midnight."""
    hours, minutes = later.hour - earlier.hour, later.minute - earlier.minute
    return float((3600 * hours + 60 * minutes + later.second - earlier.second) % DAY_S)
