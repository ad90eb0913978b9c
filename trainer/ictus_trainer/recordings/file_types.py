"""Tells recordings from the labels, lists and results that lie beside them in a folder."""

import re
from pathlib import Path

from ictus_protocol import IctusError

from ..storage.compression import open_unpacked, without_gz
from ..text.cells import words
from ..text.layout import layout_by_numbers, split
from ..text.lines import head_of
from .formats import edf
from .formats.columns import is_units, label_and_unit
from .formats.edf_header import SAMPLE_SIZES, read_header
from .formats.openbci import is_openbci
from .formats.wfdb_records import HEADER_SUFFIX
from .montage import is_placeholder, names_a_source
from .recording import warn

TEXT_SUFFIXES = (".tsv", ".csv", ".txt")
LABEL_WORDS = ("events", "seizures", "labels", "annotations", "onsets")

# Labels, the tables of BIDS, and Ictus's own.
_OTHER_NAMES = re.compile(
    rf"(.*[-_. ])?({'|'.join(LABEL_WORDS)})|.*_(channels|electrodes|scans|sessions)"
    r"|.*_(windows|nearest|current)|participants|signatures|log-\d+-\d+",
    re.IGNORECASE,
)
_FEWEST_ROWS = 200  # of a table that names no electrode


def suffix_of(path: Path) -> str:
    return without_gz(path).suffix.lower()


def is_edf(path: Path) -> bool:
    """By its suffix, or by its content if it has another."""
    if suffix_of(path) in edf.SUFFIXES:
        return True
    with open_unpacked(path) as file:
        start = file.read(256)
    return start[:8] in SAMPLE_SIZES and b"\n" not in start


def is_recording(path: Path) -> bool:
    """A file that seems meant for one counts, even if it is broken, so that it gets reported."""
    suffix, has_other_name = suffix_of(path), _OTHER_NAMES.fullmatch(without_gz(path).stem)
    if suffix == HEADER_SUFFIX or (suffix in edf.SUFFIXES and not has_other_name):
        return True
    if suffix not in (*TEXT_SUFFIXES, *edf.SUFFIXES, ".rec") or not path.is_file():
        return False
    try:
        if suffix in edf.SUFFIXES:
            return bool(read_header(path).channels)
        if suffix == ".rec":
            return is_edf(path)
        return _holds_samples(path, suffix, bool(has_other_name))
    except IctusError:
        return suffix != ".txt" and (suffix in edf.SUFFIXES or not has_other_name)


def _holds_samples(path: Path, suffix: str, has_other_name: bool) -> bool:
    head, is_likely = head_of(path), suffix == ".csv" and not has_other_name
    if is_openbci("\n".join(head[:20])):
        return True
    layout = layout_by_numbers(head, is_units)
    if layout is None:
        first = [cell for mark in ",;\t" for line in head[:1] for cell in split(line, mark)]
        return is_likely and (not head or any(names_a_source(label_and_unit(x)[0]) for x in first))
    labels = [label_and_unit(name)[0] for name in layout.names]
    if {"onset", "start"} & {word for label in labels for word in words(label)}:
        return False
    is_long = len(head) - layout.skipped >= _FEWEST_ROWS
    if any(map(names_a_source, labels)):
        return is_long or is_likely or 2 * sum(map(names_a_source, labels)) >= len(labels)
    if not is_long or has_other_name:
        return False
    if any(map(is_placeholder, labels)) or (not any(labels) and suffix != ".txt"):
        return True
    if is_likely:
        warn(f"{path}: it names no electrode, and is passed over; name the file to have it read")
    return False
