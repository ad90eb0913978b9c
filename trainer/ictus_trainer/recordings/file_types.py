"""Distinguishes recordings from the annotations, lists and results in the same folder."""

import re
from pathlib import Path

from ictus_protocol import IctusError

from ..storage.compression import open_decompressed, without_gz
from ..text.cells import words
from ..text.layout import layout_by_numbers, split
from ..text.lines import first_lines
from .formats import edf
from .formats.columns import is_units, name_and_unit
from .formats.edf_header import SAMPLE_SIZES, read_header
from .formats.headsets import is_openbci, with_stated_names
from .formats.mne_formats import FORMATS
from .formats.wfdb_records import HEADER_SUFFIX
from .montage import is_eeg_or_ecg, is_placeholder

TEXT_SUFFIXES = (".tsv", ".csv", ".txt")
CLIP_SUFFIX = ".clip.edf"
VERDICTS_SUFFIX = ".verdicts.json"
ANNOTATION_WORDS = ("events", "seizures", "labels", "annotations", "onsets", "annot")

_ANNOTATIONS = re.compile(rf"(.*[-_. ])?({'|'.join(ANNOTATION_WORDS)})|.*_a\d", re.IGNORECASE)
# A database's, and the tables that Ictus writes.
_METADATA = re.compile(
    r".*_(channels|electrodes|scans|sessions|windows|nearest|current)"
    r"|participants|provenance|signatures|log-\d+-\d+",
    re.IGNORECASE,
)
# MNE's results, and the later parts of a split recording, which its first part leads to.
_OTHER_FIF = re.compile(r".*([-_](annot|eve|epo|ave|cov|ica|trans)|raw-\d+|split-(?!01).*)\.fif")
_HEADERS = {".dat": (".hea", ".vhdr", ".lay"), ".eeg": (".vhdr", ".ahdr"), ".vmrk": (".vhdr",)}
MIN_ROWS = 200  # of a table that names no electrode


def suffix_of(path: Path) -> str:
    return without_gz(path).suffix.lower()


def is_edf(path: Path) -> bool:
    """Recognise an EDF or BDF file by its suffix, or else by its content."""
    if suffix_of(path) in edf.SUFFIXES:
        return True
    with open_decompressed(path) as file:
        start = file.read(256)
    return start[:8] in SAMPLE_SIZES and b"\n" not in start


def header_of(path: Path) -> Path:
    """Return the header of a recording that is named by another of its files, or by its stem."""
    headers = [path.with_suffix(each) for each in _HEADERS.get(path.suffix.lower(), ())]
    headers += [] if path.exists() else [Path(f"{path}{HEADER_SUFFIX}")]
    return next(filter(Path.is_file, headers), path)


def is_own_output(path: Path) -> bool:
    """Recognise a detector's events, by the windows beside them, and a diary."""
    if path.name.endswith("_events.tsv"):
        return path.with_name(path.name.replace("_events.tsv", "_windows.tsv")).exists()
    if path.suffix.lower() != ".csv" or not path.is_file():
        return False
    with open_decompressed(path) as file:
        return b"confirmed_by" in file.readline(100)


def is_metadata(path: Path) -> bool:
    return bool(_METADATA.fullmatch(without_gz(path).stem)) or is_own_output(path)


def verdicts_path(recording: Path) -> Path:
    return recording.with_name(recording.name + VERDICTS_SUFFIX)


def is_clip(path: Path) -> bool:
    return path.name.endswith(CLIP_SUFFIX)


def is_recording(path: Path) -> bool:
    """A damaged file that looks like a recording counts as one, so that it is reported.

    A board's clip counts only once it is reviewed. Until then it would pass for seizure-free.
    """
    if is_clip(path):
        return verdicts_path(path).exists()
    suffix, stem = suffix_of(path), without_gz(path).stem
    has_other_name = _ANNOTATIONS.fullmatch(stem) or _METADATA.fullmatch(stem)
    if suffix in FORMATS:
        return header_of(path) == path and not _OTHER_FIF.fullmatch(stem + suffix)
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
    top, is_likely = first_lines(path), suffix == ".csv" and not has_other_name
    if is_openbci("\n".join(top[:20])):
        return True
    layout = layout_by_numbers(top, is_units)
    if layout is None:
        first = [cell for mark in ",;\t" for line in top[:1] for cell in split(line, mark)]
        return is_likely and (not top or any(is_eeg_or_ecg(name_and_unit(x)[0]) for x in first))
    layout = with_stated_names(layout, "\n".join(top[: layout.skipped]))
    names = [name_and_unit(heading)[0] for heading in layout.names]
    if {"onset", "start"} & {word for name in names for word in words(name)}:
        return False
    is_long = len(top) - layout.skipped >= MIN_ROWS
    if any(map(is_eeg_or_ecg, names)):
        return is_long or is_likely or 2 * sum(map(is_eeg_or_ecg, names)) >= len(names)
    if not is_long or has_other_name:
        return False
    return any(map(is_placeholder, names)) or (not any(names) and suffix != ".txt")
