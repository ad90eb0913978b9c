"""Opens PhysioNet's WFDB records through wfdb, which is slow to import."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import partial, reduce
from itertools import accumulate, pairwise, product
from operator import or_
from pathlib import Path
from typing import Any

import numpy as np

from ictus_protocol import IctusError

from ...storage.compression import is_gzipped, open_decompressed
from ..limits import MAX_SIGNALS, MAX_WFDB_HEADER_BYTES, check_count, check_duration
from ..recording import Channel, Recording, Span, Values, as_sample_error
from .edf_header import decoded

HEADER_SUFFIX = ".hea"
_LONGEST_LINE = 1000  # the format allows 255
_FLAC, _MAX_FLAC_RATIO = ("508", "516", "524"), 1000


def files_of(path: Path) -> list[Path]:
    """Return the samples or the segments that a header names. Any other file names none."""
    if path.suffix == HEADER_SUFFIX:
        with suppress(IctusError):
            first, *rest = _header_lines(path)
            suffix = HEADER_SUFFIX if "/" in first[0] else ""
            return [each for x in rest if (each := path.parent / (x[0] + suffix)) != path]
    return []


def read_wfdb(path: Path, is_segment: bool = False) -> Recording:
    lines = _header_lines(path)
    import wfdb

    with as_sample_error(path, "its WFDB header is damaged"), _record_name(path) as name:
        header = wfdb.rdheader(name)
    start = _start(lines[0][4:])
    if isinstance(header, wfdb.MultiRecord):
        if is_segment or not header.fs > 0:
            raise IctusError(f"{path}: its WFDB header is damaged; copy the record again")
        check_duration(path, sum(header.seg_len) / header.fs)
        return _joined(path, start, header)
    if not header.n_sig or header.n_sig != len(header.file_name or ()):
        raise IctusError(f"{path}: its WFDB header lacks a line for a signal; copy it again")
    if not header.fs > 0 or not header.sig_len:
        raise IctusError(f"{path}: its WFDB header gives no rate or no length; add them")
    # Format 8 stores differences, which wfdb adds up wrongly unless it starts at the start.
    if "8" in header.fmt:
        raise IctusError(f"{path}: WFDB format 8 cannot be read in pieces; convert it to format 16")
    check_duration(path, header.sig_len / header.fs)
    _check_sizes(path, header)

    # wfdb drops characters outside ASCII, which would turn µV into V.
    written = ["".join(cells[2:3]).partition("/")[2] for cells in lines[1:]]
    units = [a or b for a, b in zip(written, header.units, strict=False)]
    if len(units) != header.n_sig:
        raise IctusError(f"{path}: its WFDB header is damaged; copy the record again")
    channels = tuple(
        Channel(name or "", float(header.fs * per_frame), unit)
        for name, per_frame, unit in zip(
            header.sig_name, header.samps_per_frame, units, strict=True
        )
    )
    _read_frames(path, list(range(header.n_sig)), header.sig_len - 1, header.sig_len)
    return Recording(
        path,
        channels,
        (Span(0.0, header.sig_len / header.fs),),
        start,
        partial(_read, path, tuple(header.samps_per_frame)),
        sample_files=tuple(path.with_name(name) for name in dict.fromkeys(header.file_name)),
    )


def _header_lines(path: Path) -> list[list[str]]:
    if is_gzipped(path) or path.suffix != HEADER_SUFFIX:
        raise IctusError(f"{path}: a WFDB header must be a plain NAME.hea; unpack or rename it")
    with open_decompressed(path) as file:
        content = file.read(MAX_WFDB_HEADER_BYTES + 1)
    check_count(path, len(content), MAX_WFDB_HEADER_BYTES, "bytes")
    text = decoded(content).removeprefix("\ufeff")
    lines = [line for line in text.splitlines() if line.strip()[:1] not in ("", "#")]
    check_count(path, len(lines) - 1, MAX_SIGNALS, "signals or segments")
    if not lines or max(map(len, lines)) > _LONGEST_LINE:
        raise IctusError(f"{path}: its WFDB header is damaged; copy the record again")
    return [line.split() for line in lines]


def _check_sizes(path: Path, header: Any) -> None:
    """Check the sizes before wfdb allocates them. Except in FLAC, a sample takes a byte or more."""
    for name, layout, per_frame, skew in zip(
        header.file_name, header.fmt, header.samps_per_frame, header.skew, strict=True
    ):
        with as_sample_error(path, "its samples cannot be found"):
            if path.with_name(f"{name}.gz").exists() and not path.with_name(name).exists():
                raise IctusError(f"{path}: its samples are gzipped; unpack {name}.gz")
            size = path.with_name(name).stat().st_size
        capacity = size * (_MAX_FLAC_RATIO if layout in _FLAC else 1)
        if not 0 < per_frame * max(header.sig_len, skew or 0) <= capacity:
            raise IctusError(f"{path}: its samples are cut short; copy the record again")


def _start(cells: Sequence[str]) -> datetime | None:
    """Read a time and a date in either order. The format has the day before the month."""
    import pandas as pd

    from ...text.times import EPOCH, read_times

    text = pd.Series([" ".join(sorted(cells, key=lambda cell: ":" in cell))])
    seconds = read_times(text).fillna(read_times(text, day_first=False))[0]
    return EPOCH + timedelta(seconds=seconds) if len(cells) == 2 and np.isfinite(seconds) else None


def _is_standard(start: Sequence[str]) -> bool:
    with suppress(ValueError):
        for cell, layout in zip(start, ("%H:%M:%S", "%d/%m/%Y"), strict=False):
            datetime.strptime(re.sub(r"\.\d{1,6}$", "", cell), layout)
        return True
    return False


@contextmanager
def _record_name(path: Path) -> Iterator[str]:
    """Yield a name for wfdb. It fails on an odd date, and so gets a header that has none."""
    name = str(path.absolute().with_suffix(""))
    if "::" in name:  # wfdb opens files through fsspec, which takes that for a chain of URLs
        raise IctusError(f"{path}: a WFDB record's path cannot hold '::'; rename it")
    first, *rest = _header_lines(path)
    if _is_standard(first[4:]):
        yield name
        return
    with tempfile.TemporaryDirectory() as folder:
        text = "\n".join(map(" ".join, [first[:4], *rest]))
        Path(folder, path.name).write_text(text, encoding="utf-8")
        for file in {*files_of(path)}:
            Path(folder, file.name).symlink_to(file.absolute())
        yield str(Path(folder, path.stem))


def _joined(path: Path, start: datetime | None, header: Any) -> Recording:
    """Join a record's segments. Where one lacks a signal, or is named `~`, samples are missing."""
    edges_s = [frame / header.fs for frame in accumulate(header.seg_len, initial=0)]
    segments, blanks = [], []
    for name, (onset_s, end_s) in zip(header.seg_name, pairwise(edges_s), strict=True):
        if name == "~":
            blanks.append(Span(onset_s, end_s - onset_s))
        elif end_s > onset_s:  # the first may only list the signals
            segments.append((onset_s, read_wfdb(path.with_name(name + HEADER_SUFFIX), True)))
    counts = reduce(or_, (Counter(each.channels) for _, each in segments), Counter[Channel]())
    if not counts or len({channel.name for channel in counts}) < len(counts):
        raise IctusError(f"{path}: its segments differ in a unit or a rate; name them one by one")
    channels = tuple(counts.elements())
    files = tuple(file for _, each in segments for file in (each.path, *each.sample_files))
    read, whole = partial(_read_joined, channels, segments), (Span(0.0, edges_s[-1]),)
    return Recording(path, channels, whole, start, read, sample_files=files, blanks=tuple(blanks))


def _read_joined(
    channels: Sequence[Channel],
    segments: Sequence[tuple[float, Recording]],
    wanted: Mapping[int, range],
) -> dict[int, Values]:
    values = {index: np.full(len(samples), np.nan) for index, samples in wanted.items()}
    for (index, samples), (onset_s, segment) in product(wanted.items(), segments):
        channel = channels[index]
        first, count = (round(x * channel.rate_hz) for x in (onset_s, segment.duration_s))
        part = range(max(samples.start - first, 0), min(samples.stop - first, count))
        alike = [i for i, each in enumerate(segment.channels) if part and each == channel]
        for own in alike[channels[:index].count(channel) :][:1]:
            at = first + part.start - samples.start
            values[index][at : at + len(part)] = segment.read({own: part})[own]
    return values


def _read_frames(path: Path, indices: list[int], start: int, stop: int) -> list[Values]:
    import wfdb

    problem = "its samples are cut short, or not as the header describes them"
    with as_sample_error(path, problem), _record_name(path) as name:
        record = wfdb.rdrecord(name, start, stop, indices, smooth_frames=False)
    return list(record.e_p_signal)


def _read(path: Path, per_frame: tuple[int, ...], wanted: Mapping[int, range]) -> dict[int, Values]:
    """A sample that is marked invalid reads as NaN."""
    values = {index: np.empty(0) for index in wanted}
    for index, samples in wanted.items():
        if samples:
            first, skipped = divmod(samples.start, per_frame[index])
            (frames,) = _read_frames(path, [index], first, -(-samples.stop // per_frame[index]))
            values[index] = frames[skipped : skipped + len(samples)]
    return values
