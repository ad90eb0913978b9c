"""Finds the columns of a table of events by their names."""

import re
from collections.abc import Sequence
from pathlib import Path

from ictus_protocol import IctusError

from ...storage.compression import without_gz
from ...text.cells import SECONDS, camel_words, is_value, words
from ...text.layout import SPACES, Layout, is_comment, layout_by_names, layout_by_numbers, split
from ...text.lines import first_lines

# Column names without their unit and filler words, the likeliest first.
ONSETS = ("onset", "onsets", "onsettime", "start", "starttime", "begin", "from", "time", "sample")
DURATIONS = ("duration", "length", "dur")
ENDS = ("end", "endtime", "stop", "stoptime", "offset", "offsettime", "finish", "to")
FILES = ("file", "filename", "recording", "record", "edf")
TYPES = (
    *("type", "trialtype", "", "label", "class", "kind", "category"),
    *("annotation", "annotations", "description", "text", "value"),
)
SAMPLES = {"sample", "samples", "index", "idx"}
_EEG = {"eeg", "electrographic", "electrical", "ictal"}
_FILLER = {"seizure", "sz", "event", "in", "of", "the", "hh", "mm", "ss", "clinical", *SECONDS}
# TUSZ's older files and SeizeIT1's have no header.
_HEADLESS = {r".*\.tse(_bi)?": "label", r".*_a1\.tsv": "seizure type"}
_ROW = re.compile(r'\s*(.*\t)?"?\d')
_SEPARATOR = re.compile(r"([\t;]|,(?=[\d.]+,))")


def _key(name: str) -> str | None:
    named = camel_words(name)
    rest = [word for word in named if word not in _FILLER | _EEG]
    key = "".join([word for word in rest if word not in SAMPLES] or rest)
    if not key and not {"seizure", "sz", "event"} & {*named}:
        return None
    return re.sub("^(event|seizure)", "", key)


def find(names: Sequence[str], keys: Sequence[str]) -> list[int]:
    """Return these columns, the likeliest first. Seconds and a seizure's EEG are preferred."""

    def rank(index: int) -> tuple[bool, ...]:
        named = {*camel_words(names[index])}
        whose = (own[index] == "time", "clinical" in named, "seizure" not in named, "eeg" in named)
        return () if keys is TYPES else (bool(named & SAMPLES), *whose)

    own = list(map(_key, names))
    return sorted((i for key in keys for i, each in enumerate(own) if each == key), key=rank)


def _is_header(cells: Sequence[str]) -> bool:
    return bool(find(cells[:100], ONSETS))


def _is_units(cells: Sequence[str]) -> bool:
    units = {" ".join(words(cell)) for cell in cells}
    return not any(map(is_value, cells)) and bool(units & {*SECONDS, "samples"})


def is_event_table(path: Path) -> bool:
    """Distinguish a table of events from a table of samples, which may have a time column too."""
    layout = layout_by_names(first_lines(path), _is_header, _is_units)
    return layout is not None and bool(find(layout.names, (*ONSETS[:-2], *DURATIONS, *ENDS)))


def layout_of(path: Path, top: Sequence[str]) -> Layout:
    layout = layout_by_names(top, _is_header, _is_units)
    third = [x for y, x in _HEADLESS.items() if re.fullmatch(y, without_gz(path).name.lower())]
    if third and top and not (layout and find(layout.names, (*DURATIONS, *ENDS))):
        rows = (n for n, line in enumerate(top) if _ROW.match(line) and not is_comment(line))
        first = next(rows, len(top))
        separator = next((x[1] for x in map(_SEPARATOR.search, top[first:]) if x), SPACES)
        spare = max((len(split(line, separator)) for line in top[first:]), default=0) - 3
        return Layout(separator, ("onset", "end", *third, *[""] * spare), first)
    if layout and _is_header(layout.names):  # with its row of units too
        return layout
    bare = layout_by_numbers(top, _is_units)
    if bare and bare.names == ("",):
        return Layout(bare.separator, ("onset",), bare.skipped)
    raise IctusError(
        f"{path}: no row names the columns; add a header, such as `onset,duration` or `onset,end`"
    )
