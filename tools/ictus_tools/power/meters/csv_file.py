"""A meter's export of an earlier replay in real time, laid over this replay's decisions."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ictus_protocol import IctusError
from ictus_trainer.text.cells import SECONDS

from ..current import IMPORTED
from .csv_columns import Column, Columns, is_otii
from .csv_table import Export, Row, has_marker, read_rows
from .samples import Floats, Samples, marker_between
from .tally import Tally

_BATCH_ROWS = 1 << 15
_GAP_INTERVALS = 2.5  # between two rows, of the usual interval, beyond which samples were dropped


class CsvMeter:
    source, basis = "csv", IMPORTED

    def __init__(self, path: Path, start_s: float | None) -> None:
        """The replay began `start_s` after the file's first sample. Its head is checked at once."""
        self._path, self._start_s = path, start_s
        self._first_piece_s = 0.0
        next(read_samples(path))

    def start(self, first_piece_s: float) -> None:
        self._first_piece_s = first_piece_s

    def note_decision(self) -> None:
        """The file runs at the recording's pace, so the host's clock plays no part."""

    def finish(self, times_s: Floats) -> Tally:
        start_s = self._start_by_marker_s() if self._start_s is None else self._start_s
        tally = Tally(start_s or 0)
        for time_s in times_s + (start_s or 0):
            tally.end_step(time_s)
        if start_s is None:
            tally.caveats.append("the file is taken to begin with the replay; see --meter-start")
        try:
            for samples in read_samples(self._path):
                tally.add(samples)
                if samples.end_s >= tally.end_s:
                    break
        except IctusError as error:
            tally.failure = str(error)
        return tally

    def _start_by_marker_s(self) -> float | None:
        """The first pulse is the board's work on the first piece.

        It is put in the middle of that piece, so that a decision's pulse falls in its own step.
        """
        with suppress(IctusError):  # the reading that follows reports it
            if _otii_marker(self._path) is None and not has_marker(self._path):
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
    rows = read_rows(path)
    batch = _array(islice(rows, _BATCH_ROWS))
    intervals_s = np.diff(batch[:, 0])
    if not intervals_s.any():
        raise IctusError(f"{path}: it has fewer than two samples; export the whole recording")
    first_s, usual_s = batch[0, 0], float(np.median(intervals_s[intervals_s > 0]))
    changes = _otii_marker(path)
    while True:
        is_last = len(batch) < _BATCH_ROWS
        if is_last:
            batch = np.vstack([batch, batch[-1] + [usual_s, 0, 0]])
        edges_s, current_ma, marker = batch[:, 0], batch[:-1, 1], batch[:-1, 2] > 0
        if changes is not None:
            marker = marker_between(edges_s, *changes.T)
        gaps = 1 + np.flatnonzero(np.diff(edges_s) > _GAP_INTERVALS * usual_s)
        yield Samples(
            np.insert(edges_s, gaps, edges_s[gaps - 1] + usual_s) - first_s,
            np.insert(current_ma, gaps, np.nan),
            np.insert(marker, gaps, False),
        )
        if is_last:
            return
        batch = np.vstack([batch[-1], _array(islice(rows, _BATCH_ROWS - 1))])


def _array(rows: Iterator[Row]) -> Floats:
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
