"""Reads the results of `detect` and `replay`."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from ictus_protocol import IctusError
from ictus_trainer.recordings.recording import Span, Values
from ictus_trainer.storage.limits import (
    MAX_STATE_BYTES,
    check_format,
    parse_versioned,
    read_at_most,
)

from ..report.run_folder import RUN_FORMAT

RUN_FILE = "run.json"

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
    def windows(self) -> tuple[Values, Values, np.typing.NDArray[np.bool_]]:
        """Each decision's time and score, and whether it was in fault."""
        fields = [("onset", "f8"), ("duration", "f4"), ("score", "f8"), ("state", "S5")]
        try:
            rows = np.loadtxt(self.windows_table, fields, skiprows=1, usecols=(0, 1, 2, 4), ndmin=1)
        except (OSError, ValueError) as error:
            raise IctusError(f"{self.windows_table}: it is missing or damaged; {_FIX}") from error
        return rows["onset"] + rows["duration"], rows["score"], rows["state"] == b"fault"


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
