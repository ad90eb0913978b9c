"""The folder that `detect` and `replay` write."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from ictus_device.model import DeviceModel, OperatingPoint
from ictus_protocol import IctusError
from ictus_trainer.detectors import by_id
from ictus_trainer.storage.atomic import make_folder, write_together

from ..runs.operating_point import rule_facts
from ..runs.results import Result
from ..runs.table_names import distinct_names, unused_name
from ..runs.tables import current_table, events_table, nearest_table, windows_table

RUN_FORMAT = 1

_INCOMPLETE = "incomplete"  # subfolder for a partial result that would replace an earlier one


def _path_from(folder: Path, path: Path) -> str:
    """It is relative, so that both can be moved together, unless they are on different drives."""
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    return Path(os.path.relpath(path, folder) if path.drive == folder.drive else path).as_posix()


class RunFolder:
    def __init__(self, folder: Path, recordings: Sequence[Path]) -> None:
        """Check first that the folder is writable, and that no annotations would be overwritten."""
        self._folder = folder
        names = distinct_names([path.parent.resolve() / path.name for path in recordings])
        self._names = dict(zip(recordings, names, strict=True))
        self._results: dict[str, Result] = {}
        self._incomplete = 0
        for name in self._names.values():
            events = self._table(name, "events")
            if events.exists() and not self._table(name, "windows").exists():
                raise IctusError(
                    f"{events}: these annotations would be overwritten; choose another --out"
                )
        make_folder(folder)

    def _table(self, name: str, kind: str) -> Path:
        return self._folder / f"{name}_{kind}.tsv"

    def add(self, result: Result) -> str:
        """Write a recording's tables, and return its summary for the terminal."""
        path = result.recording.path
        name = self._names[path]
        if result.cut_short_by is not None and self._table(name, "windows").exists():
            name = self._names[path] = unused_name(f"{_INCOMPLETE}/{name}", self._names.values())
            self._incomplete += 1
        has_nearest = result.decisions["origin"].any()
        # Windows first: an events table beside one is never taken for annotations. A table that
        # this run lacks is deleted, since an earlier run's would belong to other decisions.
        tables = {
            "windows": windows_table(result),
            "events": events_table(result),
            "nearest": nearest_table(result) if has_nearest else None,
            "current": current_table(result.board.current) if result.board else None,
        }
        write_together({self._table(name, kind): table for kind, table in tables.items()})
        self._results[name] = result
        return f"{name}: " + "\n  ".join(result.summary())

    def finish(
        self, model: DeviceModel, point: OperatingPoint, ran_on: str, notice: str = ""
    ) -> None:
        """Write run.json and report.html, if there is anything to report."""
        from .run import run_report  # late, because Matplotlib is slow to import

        if not self._results:
            return
        about = {"detector": by_id(model.detector_id).name, "model_crc": f"{model.crc:08x}"}
        # With all its tables still in place, the earlier run keeps its report too.
        is_whole = self._incomplete < len(self._results)
        folder = self._folder if is_whole else self._folder / _INCOMPLETE
        recordings = {
            name: result.as_json() | {"path": _path_from(folder, result.recording.path)}
            for name, result in self._results.items()
        }
        how = {"alarm_rule": rule_facts(model, point), "ran_on": ran_on}
        run = {"format": RUN_FORMAT, **about, **how, "recordings": recordings}
        absent = [name for name in self._names.values() if name not in self._results]
        page = run_report(model, ran_on, self._results, absent, notice, point)
        text = json.dumps(run, indent=2) + "\n"
        write_together({folder / "run.json": text, folder / "report.html": page})
