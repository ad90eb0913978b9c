"""A meter's export of an earlier replay in real time, aligned with this replay's decisions."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ictus_protocol import IctusError
from ictus_trainer.text.cells import SECONDS

from ..current import IMPORTED
from .accumulator import Accumulator
from .csv_columns import Column, Columns, find_columns, is_otii
from .csv_table import Export
from .samples import Floats, Samples, marker_between

_BATCH_ROWS = 1 << 15
_GAP_INTERVALS = 2.5  # rows further apart than this many median intervals mean dropped samples


class CsvMeter:
    source, basis = "csv", IMPORTED

    def __init__(self, path: Path, start_s: float | None) -> None:
        """The replay began `start_s` after the file's first sample. Checks the header at once."""
        self._path, self._start_s = path, start_s
        self._first_piece_s = 0.0
        next(read_samples(path))

    def start(self, first_piece_s: float) -> None:
        self._first_piece_s = first_piece_s

    def note_decision(self) -> None:
        """The file runs at the recording's pace, so the host's clock plays no part."""

    def finish(self, times_s: Floats) -> Accumulator:
        start_s = self._start_by_marker_s() if self._start_s is None else self._start_s
        accumulator = Accumulator(start_s or 0)
        for time_s in times_s + (start_s or 0):
            accumulator.end_step(time_s)
        if start_s is None:
            accumulator.caveats.append(
                "the file is taken to begin with the replay; see --meter-start"
            )
        try:
            for samples in read_samples(self._path):
                accumulator.add(samples)
                if samples.end_s >= accumulator.end_s:
                    break
        except IctusError as error:
            accumulator.failure = str(error)
        return accumulator

    def _start_by_marker_s(self) -> float | None:
        """Return the replay's start from the first pulse, which is the work on the first piece.

        The pulse is centred in that piece, so that each decision's pulse falls in its own step.
        """
        with suppress(IctusError):  # finish() meets the same error, and reports it
            columns = find_columns(self._path, Export(self._path).names)
            if _otii_marker(self._path) is None and columns.marker is None:
                return None
            was_low = False
            for samples in read_samples(self._path):
                low = np.concatenate([[was_low], ~samples.marker & np.isfinite(samples.current_ma)])
                if len(rises := np.flatnonzero(low[:-1] & samples.marker)):
                    return float(samples.edges_s[rises[0]]) - self._first_piece_s / 2
                was_low = low[-1]
        return None


def read_samples(path: Path) -> Iterator[Samples]:
    """Yield a file's samples, timed from the first. Each holds until the next, or until a gap."""
    export = Export(path)
    rows = export.rows(find_columns(path, export.names))
    batch = _array(islice(rows, _BATCH_ROWS))
    intervals_s = np.diff(batch[:, 0])
    if not intervals_s.any():
        raise IctusError(f"{path}: it has fewer than two samples; export the whole recording")
    first_s, median_s = batch[0, 0], float(np.median(intervals_s[intervals_s > 0]))
    changes = _otii_marker(path)
    while True:
        is_last = len(batch) < _BATCH_ROWS
        if is_last:
            batch = np.vstack([batch, batch[-1] + [median_s, 0, 0]])
        edges_s, current_ma, marker = batch[:, 0], batch[:-1, 1], batch[:-1, 2] > 0
        if changes is not None:
            marker = marker_between(edges_s, *changes.T)
        gaps = 1 + np.flatnonzero(np.diff(edges_s) > _GAP_INTERVALS * median_s)
        yield Samples(
            np.insert(edges_s, gaps, edges_s[gaps - 1] + median_s) - first_s,
            np.insert(current_ma, gaps, np.nan),
            np.insert(marker, gaps, False),
        )
        if is_last:
            return
        batch = np.vstack([batch[-1], _array(islice(rows, _BATCH_ROWS - 1))])


def _array(rows: Iterator[list[float]]) -> Floats:
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, 3)


def _otii_marker(path: Path) -> Floats | None:
    """Return the times and levels in a `GPI1 - Arc.csv` beside `Main current - Arc.csv`."""
    _, dash, meter = path.name.partition(" - ")
    for marker_path in (path.with_name(f"{pin} - {meter}") for pin in ("GPI1", "GPI 1")):
        if dash and marker_path.is_file():
            export = Export(marker_path)
            if is_otii(export.names):
                time, level = Column(0, "Timestamp", SECONDS["s"]), Column(1, "Value", 1.0)
                return _array(export.rows(Columns(time, level, None)))[:, :2]
    return None
