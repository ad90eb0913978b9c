"""Opens PhysioNet's WFDB records through wfdb, which is slow to import."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ictus_protocol import IctusError

from ...storage.compression import is_gzipped, open_decompressed
from ..limits import MAX_SIGNALS, MAX_WFDB_HEADER_BYTES, check_count, check_duration
from ..recording import Channel, Recording, SampleError, Span, Values
from .edf_header import decoded

HEADER_SUFFIX = ".hea"
_LONGEST_LINE = 1000  # the format allows 255
_FLAC, _MAX_FLAC_RATIO = ("508", "516", "524"), 1000


def header_of(path: Path) -> Path:
    """Return the header of a record that is named by its .dat or with no extension, else `path`."""
    header = Path(str(path).removesuffix(".dat") + HEADER_SUFFIX)
    return header if (path.suffix == ".dat" or not path.exists()) and header.is_file() else path


def read_wfdb(path: Path) -> Recording:
    text = _header_text(path)
    import wfdb

    with _as_sample_error(path, "its WFDB header is damaged"):
        header = wfdb.rdheader(_record_name(path))
    if isinstance(header, wfdb.MultiRecord):
        raise IctusError(f"{path}: this record is made of segments; name their headers instead")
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
    lines = [line.split() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]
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
        header.base_datetime,
        partial(_read, path, tuple(header.samps_per_frame)),
        sample_files=tuple(path.with_name(name) for name in dict.fromkeys(header.file_name)),
    )


def _header_text(path: Path) -> str:
    if is_gzipped(path) or path.suffix != HEADER_SUFFIX:
        raise IctusError(f"{path}: a WFDB header must be a plain NAME.hea; unpack or rename it")
    with open_decompressed(path) as file:
        content = file.read(MAX_WFDB_HEADER_BYTES + 1)
    check_count(path, len(content), MAX_WFDB_HEADER_BYTES, "bytes")
    lines = [line for line in content.splitlines() if line.strip()[:1] not in (b"", b"#")]
    check_count(path, len(lines) - 1, MAX_SIGNALS, "signals")
    if max(map(len, lines), default=0) > _LONGEST_LINE:
        raise IctusError(f"{path}: its WFDB header is damaged; copy the record again")
    return decoded(content).removeprefix("\ufeff")


def _check_sizes(path: Path, header: Any) -> None:
    """Check the sizes before wfdb allocates them. Except in FLAC, a sample takes a byte or more."""
    for name, layout, per_frame, skew in zip(
        header.file_name, header.fmt, header.samps_per_frame, header.skew, strict=True
    ):
        with _as_sample_error(path, "its samples cannot be found"):
            if path.with_name(f"{name}.gz").exists() and not path.with_name(name).exists():
                raise IctusError(f"{path}: its samples are gzipped; unpack {name}.gz")
            size = path.with_name(name).stat().st_size
        capacity = size * (_MAX_FLAC_RATIO if layout in _FLAC else 1)
        if not 0 < per_frame * max(header.sig_len, skew or 0) <= capacity:
            raise IctusError(f"{path}: its samples are cut short; copy the record again")


def _record_name(path: Path) -> str:
    name = str(path.absolute().with_suffix(""))
    if "::" in name:  # wfdb opens files through fsspec, which takes that for a chain of URLs
        raise IctusError(f"{path}: a WFDB record's path cannot hold '::'; rename it")
    return name


@contextmanager
def _as_sample_error(path: Path, problem: str) -> Iterator[None]:
    try:
        yield
    except IctusError:
        raise
    except OSError as error:
        raise SampleError(f"{error.filename or path}: cannot read it ({error.strerror})") from error
    except Exception as error:  # wfdb raises many types, including a bare Exception
        raise SampleError(f"{path}: {problem} ({error}); copy the record again") from error


def _read_frames(path: Path, indices: list[int], start: int, stop: int) -> list[Values]:
    import wfdb

    with _as_sample_error(path, "its samples are cut short, or not as the header describes them"):
        record = wfdb.rdrecord(_record_name(path), start, stop, indices, smooth_frames=False)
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
