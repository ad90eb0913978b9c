"""Makes a Recording of samples that a program holds: an array, or one of MNE's Raw objects."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ictus_protocol import IctusError

from . import limits
from .annotations.keywords import Kind, meaning_of
from .annotations.lookup import check_seizures, from_annotations
from .annotations.pairing import listed
from .catalogue import with_seizures_inside
from .formats.mne_formats import annotations_of, channels_of, is_join, start_of
from .overrides import Overrides
from .patients import case_of
from .recording import Annotation, Channel, Recording, Span, Values, union, warn
from .units import microvolts_in

UNNAMED = "unnamed"  # the patient of every recording that names none

_ARRAY = Path("array")
_DECIMALS = 9


def describe_channels(names: str | Sequence[str], rate_hz: float, unit: str) -> tuple[Channel, ...]:
    """Return an array's channels, as they are once `to_microvolts` has converted it."""
    names = [each.strip() for each in names.split(",")] if isinstance(names, str) else list(names)
    if not names or not all(isinstance(each, str) and each for each in names):
        raise IctusError('channels must name each row of the samples, as in ["F7-T7", "F8-T8"]')
    limits.check_count(_ARRAY, len(names), limits.MAX_SIGNALS, "signals")
    if not limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
        raise IctusError(
            f"{rate_hz:g} Hz is not a sampling rate; "
            f"give a rate_hz from {limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ:,}"
        )
    if microvolts_in(unit) is None:
        raise IctusError(f"{unit!r} is no voltage; give a unit of V, mV, uV or nV")
    return tuple(Channel(str(name), float(rate_hz), "uV") for name in names)


def to_microvolts(samples: ArrayLike, unit: str) -> Values:
    """Return a copy, with NaN for whatever is masked or infinite."""
    try:
        if np.iscomplexobj(samples):
            raise TypeError("they are complex")
        values = np.array(samples, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise IctusError(f"the samples must be one array of real numbers ({error})") from error
    values[np.isinf(values) | np.ma.getmask(samples)] = np.nan
    if (gain := microvolts_in(unit) or 1) != 1:
        values *= gain
        # A value halfway between two counts must round as it does when a file gives it exactly.
        values.round(_DECIMALS, out=values)
    return values


def _read(values: Values, wanted: Mapping[int, range]) -> dict[int, Values]:
    return {index: values[index, each.start : each.stop].copy() for index, each in wanted.items()}


def _recording(
    path: Path, values: Values, channels: Sequence[Channel], start: datetime | None, patient: str
) -> Recording:
    if not values.size:
        raise IctusError(f"{path}: it has no samples")
    if not isinstance(patient, str) or not patient:
        raise IctusError(f"{patient!r} is no name for a patient; give one as text")
    rate_hz = channels[0].rate_hz
    limits.check_duration(path, duration_s := values.shape[1] / rate_hz)
    missing = np.isnan(values).all(axis=0)
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
    limits.check_count(path, len(edges), limits.MAX_GAPS, "gaps")
    return Recording(
        path,
        tuple(channels),
        (Span(0.0, duration_s),),
        start,
        partial(_read, values),
        blanks=tuple(Span(a / rate_hz, (b - a) / rate_hz) for a, b in edges.tolist()),
        named_case=patient,
    )


def _finished(recording: Recording, values: Values, seizures: Sequence[Span] | None) -> Recording:
    """Name it after all that it holds, since a study tells recordings apart by their paths."""
    if seizures is not None:
        check_seizures(recording.path, tuple(seizures), recording)
        recording = with_seizures_inside(replace(recording, seizures=union(seizures)))
    facts = recording.channels, recording.seizures, recording.start, recording.case
    digest = hashlib.sha256(repr(facts).encode())
    digest.update(values.data)
    kind, *name = recording.path.parts
    content = digest.hexdigest()
    return replace(recording, path=Path(f"{kind}-{content[:10]}", *name), content=content)


def _span(seizure: Any) -> Span:
    try:
        pair = (seizure.onset_s, seizure.duration_s) if isinstance(seizure, Span) else seizure
        onset_s, duration_s = map(float, pair)
    except (TypeError, ValueError):
        onset_s = duration_s = math.nan
    if not (math.isfinite(onset_s) and 0 < duration_s < math.inf):
        raise IctusError(f"{seizure!r} is no seizure; give a list of (onset_s, duration_s) pairs")
    return Span(onset_s, duration_s)


def recording_of_array(
    samples: ArrayLike,
    channels: Sequence[Channel],
    unit: str,
    seizures: Iterable[Any] | None,
    patient: str | None,
    start: datetime | None,
) -> Recording:
    values = np.atleast_2d(to_microvolts(samples, unit))
    if values.ndim != 2 or len(channels) not in values.shape:
        raise IctusError(
            f"the samples have the shape {values.shape}, but {len(channels)} channels are named; "
            "give an array of (channels, samples)"
        )
    if len(values) != len(channels):
        values = np.ascontiguousarray(values.T)
    if not isinstance(start, datetime | None):
        raise TypeError(f"expected a datetime for start, not {start!r}")
    start = start and start.replace(tzinfo=None)
    recording = _recording(_ARRAY, values, channels, start, UNNAMED if patient is None else patient)
    return _finished(recording, values, None if seizures is None else list(map(_span, seizures)))


def _is_gap(annotation: Annotation, marks: tuple[str, ...]) -> bool:
    """MNE rejects whatever starts with "bad", which is also how a seizure is kept from it."""
    if is_join(annotation):
        return annotation.onset_s > 0
    is_seizure = meaning_of(annotation.text, marks).kind in (Kind.SEIZURE, Kind.START, Kind.END)
    return annotation.text.lower().startswith("bad") and not is_seizure


def recording_of_raw(raw: Any, patient: str | None, overrides: Overrides) -> Recording:
    files = [Path(each) for each in raw.filenames if each][:1]
    path, channels = Path("mne", *(each.name for each in files)), channels_of(raw)
    limits.check_count(path, len(channels), limits.MAX_SIGNALS, "signals")
    values = np.empty((len(channels), raw.n_times))
    for row, given, channel in zip(values, raw.get_data(verbose="error"), channels, strict=True):
        row[:] = to_microvolts(given, "V" if channel.unit else "uV")
    kept, rate_hz = [], channels[0].rate_hz
    for note, names in zip(annotations_of(path, raw), raw.annotations.ch_names, strict=True):
        if _is_gap(note, overrides.marks):
            first = max(round(note.onset_s * rate_hz), 0)
            end = max(round((note.onset_s + (note.duration_s or 0)) * rate_hz), first + 1)
            rows = [i for i, each in enumerate(channels) if each.name in names or not names]
            values[rows, first:end] = np.nan
        elif not is_join(note):
            kept.append(note)
    if raw.info["bads"]:
        warn(
            f"{path}: {listed(raw.info['bads'])} is marked bad, but is used; drop it to avoid that"
        )
    if patient is None:
        patient = next(map(case_of, files), None) or UNNAMED
    recording = replace(
        _recording(path, values, channels, start_of(raw), patient),
        annotations=kept.copy,
        marks=overrides.marks,
        allows_stand_ins=overrides.stand_in,
    )
    return _finished(recording, values, from_annotations(path, kept, recording))
