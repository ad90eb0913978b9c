"""Opens BrainVision, EEGLAB, FIF and other formats through MNE, which is an extra."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...extras import EXTRAS
from ..limits import MAX_EVENTS, MAX_SIGNALS, check_count, check_duration
from ..recording import Annotation, Channel, Recording, Span, Values, as_sample_error, warn

FORMATS = {
    ".vhdr": "BrainVision",
    ".ahdr": "BrainVision",
    ".set": "EEGLAB",
    ".fif": "FIF",
    ".eeg": "Nihon Kohden",
    ".gdf": "GDF",
    ".cnt": "Neuroscan",
    ".lay": "Persyst",
    ".cdt": "Curry",
    ".nedf": "NEDF",
}
_VOLTS = 107  # FIFF's code
_PROBLEM = "MNE cannot read it"
_JOIN = re.compile(r"New Segment/.*|(BAD |EDGE )?boundary")


def read_with_mne(path: Path, title: str) -> Recording:
    EXTRAS["mne"].require(f"{path}: reading {title}")
    import mne

    with as_sample_error(path, _PROBLEM):
        raw = mne.io.read_raw(path, verbose="error")
        raw.get_data(start=raw.n_times - 1, verbose="error")  # which a file cut short lacks
    rate_hz = float(raw.info["sfreq"])
    check_count(path, len(raw.ch_names), MAX_SIGNALS, "signals")
    check_duration(path, duration_s := int(raw.n_times) / rate_hz)
    annotations = annotations_of(path, raw)
    for join in [each for each in annotations if is_join(each) and each.onset_s > 0][:1]:
        warn(f"{path}: it joins two pieces at {join.onset_s:g} s, and the gap there does not show")
    return Recording(
        path,
        channels_of(raw),
        (Span(0.0, duration_s),),
        start_of(raw),
        partial(_read, path, raw),
        sample_files=tuple(map(Path, raw.filenames)),
        annotations=[each for each in annotations if not is_join(each)].copy,
    )


def annotations_of(path: Path, raw: Any) -> list[Annotation]:
    notes = raw.annotations
    check_count(path, len(notes), MAX_EVENTS, "annotations")
    # A BrainVision marker lasts one sample.
    return [
        Annotation(onset_s, length_s * (length_s > 1.5 / float(raw.info["sfreq"])), text)
        for onset_s, length_s, text in zip(
            (notes.onset - raw.first_time).tolist(),
            notes.duration.tolist(),
            notes.description.tolist(),
            strict=True,
        )
    ]


def is_join(annotation: Annotation) -> bool:
    return bool(_JOIN.fullmatch(annotation.text))


def channels_of(raw: Any) -> tuple[Channel, ...]:
    """MNE holds volts, which are read as microvolts."""
    return tuple(
        Channel(each["ch_name"], float(raw.info["sfreq"]), "uV" if each["unit"] == _VOLTS else "")
        for each in raw.info["chs"]
    )


def start_of(raw: Any) -> datetime | None:
    start: datetime | None = raw.info["meas_date"]
    return start and start.replace(tzinfo=None) + timedelta(seconds=raw.first_time)


def _read(path: Path, raw: Any, wanted: Mapping[int, range]) -> dict[int, Values]:
    values = {index: np.empty(0) for index in wanted}
    for samples in filter(None, {*wanted.values()}):
        picks = [index for index, each in wanted.items() if each == samples]
        with as_sample_error(path, _PROBLEM):
            rows = raw.get_data(picks, samples.start, samples.stop, verbose="error")
        for index, row in zip(picks, rows, strict=True):
            values[index] = row * 1e6 if raw.info["chs"][index]["unit"] == _VOLTS else row
    return values
