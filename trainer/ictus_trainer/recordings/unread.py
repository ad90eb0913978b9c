"""Names the files that look like recordings or annotations, and are not read."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from ictus_protocol import IctusError

from ..text.lines import first_lines
from .annotations.event_columns import is_event_table
from .file_types import (
    ANNOTATION_WORDS,
    MIN_ROWS,
    TEXT_SUFFIXES,
    is_metadata,
    is_recording,
    suffix_of,
)
from .recording import Recording, recording_name, warn

_SAMPLES = re.compile(
    r"\.(xdf|mat|np[yz]|h5|hdf5?|nwb|parquet|pkl|e|erd|trc|mff|mefd|dcm|eeg|dat|fdt|ascii?|zip|7z)"
)
_LABELS = re.compile(
    r".*\.(xlsx?|ods|lbl(_bi)?|tse(_bi)?|csv_bi|evt|ann|annot|eve|xml|rec|seizures)"
    r"|.*(events?|seizures?|labels?|annot\w*|_a\d)\.(json|fif|mat|[tc]sv|txt|[eb]df)"
)
_ROW_OF_NUMBERS = re.compile(r"[\dA-F\s,;|.:+\-e\"]+")
_BIDS_SIDECAR = re.compile(r"(.*_)?events\.json")


def base_name(path: Path) -> str:
    """Return what the names of a recording's other files start with, in lower case."""
    return re.sub("[-_](ieeg|meg|emg|raw)$", "", recording_name(path).lower())


def _looks_like_labels(path: Path) -> bool:
    name = path.name.lower().removesuffix(".gz")
    if is_metadata(path) or _BIDS_SIDECAR.fullmatch(name):
        return False
    with suppress(IctusError):
        return bool(_LABELS.fullmatch(name)) or (
            suffix_of(path) in TEXT_SUFFIXES and is_event_table(path)
        )
    return False


def _looks_like_samples(path: Path) -> bool:
    if suffix_of(path) in TEXT_SUFFIXES and not is_metadata(path):
        with suppress(IctusError):
            return sum(map(bool, map(_ROW_OF_NUMBERS.fullmatch, first_lines(path)))) >= MIN_ROWS
    return bool(_SAMPLES.fullmatch(suffix_of(path)))


def _starts(path: Path) -> set[str]:
    """Return the names of the recordings that the file could be named after."""
    return {path.name.lower()[: mark.start()] for mark in re.finditer("[-_. ]", path.name)}


def _names(paths: Sequence[Path], folder: Path) -> str:
    more = f" and {len(paths) - 5} more" if paths[5:] else ""
    return ", ".join(str(path.relative_to(folder)) for path in paths[:5]) + more


def warn_of_unread_labels(recording: Recording, beside: Sequence[Path]) -> None:
    labels = [x for x in beside if _looks_like_labels(x)]
    others = {base_name(x) for x in beside if labels and x != recording.path and is_recording(x)}
    others -= {base_name(recording.path)}
    if unread := [x for x in labels if x != recording.path and not others & _starts(x)]:
        warn(
            f"{recording.path}: {_names(unread, recording.path.parent)} may hold its annotations, "
            f"and is not read; save them as {recording.name}_events.csv, under `onset,duration`"
        )


def warn_of_unread_files(folder: Path, read: Sequence[Path], others: Iterable[Path]) -> None:
    """Annotations that are named after a recording are left to the search for its seizures."""
    names = {*map(base_name, read), *ANNOTATION_WORDS}
    headers = {
        x.with_suffix("") for x in read if suffix_of(x) not in (*TEXT_SUFFIXES, ".edf", ".bdf")
    }
    unread = []
    for path in others:
        if _looks_like_labels(path):
            unread += [] if names & _starts(path) else [path]
        elif _looks_like_samples(path) and path.with_suffix("") not in headers:
            unread.append(path)
    if unread:
        warn(
            f"{folder}: {_names(unread, folder)} looks like data, and is not read; name a table "
            "to have it read, export another format as EDF, or name annotations after a recording"
        )
