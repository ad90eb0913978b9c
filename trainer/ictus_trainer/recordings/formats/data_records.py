"""Reads ranges of samples from the data records of an EDF or BDF file, or of a table's copy.

edfio decodes a whole BDF file at once, and maps an EDF file, whose pages then stay resident. Here
the memory that a read takes depends only on the samples asked for.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..recording import SampleError, Values
from .temporary_copy import TemporaryCopy

# Records are read this many bytes at a time, which stay in the processor's cache.
_BATCH_BYTES = 1 << 19

_Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Column:
    """One signal's position in each data record."""

    start: int  # bytes into the record
    samples: int
    # A value is (digital + offset) * gain. None if the header gives no usable range.
    offset_and_gain: tuple[float, float] | None


@dataclass(frozen=True)
class DataRecords:
    path: Path
    sample_size: int  # 2 in EDF, 3 in BDF, and 8 for floats
    header_size: int
    record_size: int
    columns: tuple[Column, ...]
    copy: TemporaryCopy | None = None  # holds the records of a gzipped or text file

    @contextmanager
    def _open(self) -> Iterator[BufferedIOBase]:
        """Open the file for each read, so that idle recordings hold no handles and no samples."""
        try:
            with nullcontext(self.copy.file()) if self.copy else self.path.open("rb") as file:
                yield file
        except OSError as error:
            raise SampleError(f"{self.path}: cannot read it ({error.strerror})") from error

    def slices(self, records: range, part: range) -> Iterator[bytes]:
        """Yield the same part of each record."""
        with self._open() as file:
            for record in records:
                file.seek(self.header_size + record * self.record_size + part.start)
                yield file.read(len(part))

    def read(self, wanted: Mapping[int, range]) -> dict[int, Values]:
        gather = self._in_batches if self.record_size <= _BATCH_BYTES else self._in_slices
        with self._open() as file:
            stored = gather(file, wanted)
        return {index: self._decode(index, content) for index, content in stored.items()}

    def _in_batches(self, file: BufferedIOBase, wanted: Mapping[int, range]) -> dict[int, _Bytes]:
        """Read whole records, once for all the signals."""
        size, columns = self.sample_size, {index: self.columns[index] for index in wanted}
        first = min(wanted[index].start // each.samples for index, each in columns.items())
        end = max(-(-wanted[index].stop // each.samples) for index, each in columns.items())
        rows = {
            index: np.empty((end - first, each.samples * size), np.uint8)
            for index, each in columns.items()
        }
        buffer = np.empty((_BATCH_BYTES // self.record_size, self.record_size), np.uint8)
        for record in range(first, end, len(buffer)):
            batch = buffer[: end - record]
            self._fill(file, record, 0, batch)
            for index, each in columns.items():
                own = batch[:, each.start : each.start + each.samples * size]
                rows[index][record - first :][: len(batch)] = own
        skipped = {index: wanted[index].start - first * columns[index].samples for index in wanted}
        return {
            index: rows[index].ravel()[skipped[index] * size :][: len(samples) * size]
            for index, samples in wanted.items()
        }

    def _in_slices(self, file: BufferedIOBase, wanted: Mapping[int, range]) -> dict[int, _Bytes]:
        """Read only the wanted bytes: some writers put a whole recording in one record."""
        size, stored = self.sample_size, {}
        for index, samples in wanted.items():
            column = self.columns[index]
            stored[index] = rest = np.empty(len(samples) * size, np.uint8)
            record, sample = divmod(samples.start, column.samples)
            while len(rest):
                part, rest = np.split(rest, [(column.samples - sample) * size])
                self._fill(file, record, column.start + sample * size, part)
                record, sample = record + 1, 0
        return stored

    def _fill(self, file: BufferedIOBase, record: int, offset: int, into: _Bytes) -> None:
        file.seek(self.header_size + record * self.record_size + offset)
        if file.readinto(into.data) != into.size:
            raise SampleError(f"{self.path}: it was cut short while being read; copy it again")

    def _decode(self, index: int, content: _Bytes) -> Values:
        scale = self.columns[index].offset_and_gain
        if scale is None:
            raise damaged(self.path, f"signal {index + 1} has no usable range")
        if self.sample_size == 8:
            return content.view(np.float64)
        if self.sample_size == 2:
            values = content.view("<i2").astype(np.float64)
        else:
            parts = content.view([("low", "<u2"), ("high", "i1")])
            values = parts["high"] * 65536.0 + parts["low"]
        values += scale[0]
        values *= scale[1]
        return values


def damaged(path: Path, cause: str) -> SampleError:
    return SampleError(f"{path}: its EDF header is damaged ({cause}); export or copy it again")
