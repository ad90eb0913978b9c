"""Reads the results of `detect` and `replay`."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError
from ictus_trainer.recordings.recording import Span
from ictus_trainer.storage.limits import (
    MAX_STATE_BYTES,
    check_format,
    parse_versioned,
    read_at_most,
)

from ..report.run_folder import RUN_FORMAT

RUN_FILE = "run.json"

_FIELDS = [("onset", "f8"), ("end", "f8"), ("score", "f8"), ("seizure", "i1"), ("state", "S5")]
_FIX = "run `ictus detect` again"


@dataclass(frozen=True)
class Detections:
    """One recording's results."""

    file_name: str
    recording: Path | None  # the first release does not say where it was
    start: datetime | None
    covered_s: float
    alarms: list[Span]
    windows_table: Path

    @cached_property
    def windows(self) -> NDArray[np.void]:
        try:
            rows = np.loadtxt(self.windows_table, _FIELDS, skiprows=1, usecols=range(5), ndmin=1)
        except (OSError, ValueError) as error:
            raise IctusError(f"{self.windows_table}: it is missing or damaged; {_FIX}") from error
        rows["end"] += rows["onset"]  # the table has the duration
        return rows

    def signal_spans(self) -> Iterator[Span]:
        """Yield the signal behind each alarm, from its first seizure window to its last."""
        for alarm in self.alarms:
            rows = self.windows
            first, end = np.searchsorted(rows["end"], [alarm.onset_s, alarm.end_s + 1e-3])
            while first > 0 and rows["seizure"][first - 1]:
                first -= 1
            own = rows[first:end][rows["seizure"][first:end] > 0]
            onset_s = float(own["onset"].min(initial=alarm.onset_s - 1))
            yield Span(onset_s, float(own["end"].max(initial=alarm.onset_s)) - onset_s)

    def faults(self) -> list[Span]:
        changes = np.diff(self.windows["state"] == b"fault", prepend=False, append=False)
        edges_s = np.append(0, self.windows["end"])[np.flatnonzero(changes)].reshape(-1, 2)
        return [Span(onset_s, end_s - onset_s) for onset_s, end_s in edges_s.tolist()]


def read_run(path: Path) -> Iterator[Detections]:
    """A table is looked for only inside the run's folder."""
    folder = path.parent.resolve()
    try:
        run = parse_versioned(read_at_most(path, MAX_STATE_BYTES, _FIX))
        check_format(run["format"], RUN_FORMAT, f"{path}: its format is")
        for name, facts in run["recordings"].items():
            events, windows = (folder / f"{name}_{kind}.tsv" for kind in ("events", "windows"))
            if not all(each.resolve().is_relative_to(folder) for each in (events, windows)):
                raise ValueError("a table lies outside its folder")
            with events.open(encoding="utf-8-sig", newline="") as file:
                rows = list(csv.DictReader(file, delimiter="\t", restval=""))
            start = rows[0]["dateTime"]
            yield Detections(
                str(facts["file"]),
                (folder / facts["path"]).resolve() if "path" in facts else None,
                None if start == "n/a" else datetime.fromisoformat(start).replace(tzinfo=None),
                float(facts["covered_s"]),
                [
                    Span(float(row["onset"]), float(row["duration"]))
                    for row in rows
                    if row["eventType"] != "bckg"
                ],
                windows,
            )
    except (AttributeError, LookupError, OSError, TypeError, ValueError, csv.Error) as error:
        raise IctusError(f"{path}: it or its tables are damaged; {_FIX}") from error
