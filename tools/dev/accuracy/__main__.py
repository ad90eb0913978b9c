"""Runs every measurement that the cache lacks, one per core, and rewrites the page."""

import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ictus_protocol import IctusError
from ictus_tools.cli import terminal
from ictus_tools.report.plots import learning_figure, png
from ictus_trainer.evaluation.cache import Entry, digest_files, recording_digest
from ictus_trainer.evaluation.workers import Workers
from ictus_trainer.progress import silent
from ictus_trainer.storage.atomic import write_atomically

from ..marked_tables import check_page, rewrite
from . import false_alarms, tables
from .detection import EXPERIMENTS, PAPERS, Excerpt, Experiment


def _cached(entry: Entry, measure: Callable[[], object]) -> Any:
    return json.loads(entry.get(lambda: json.dumps(measure()).encode()))


def _false_alarm_task(experiment: Experiment, excerpt: Excerpt, cache: Path) -> Callable[[], Any]:
    everyday = (*excerpt.everyday(set_aside=True), *excerpt.headset())
    used = (*excerpt.of(experiment.cases), *experiment.borrowed(excerpt), *everyday)
    code, files = digest_files([Path(false_alarms.__file__)]), list(map(recording_digest, used))
    chosen = experiment.detector, experiment.scheme, experiment.options
    entry = Entry.at(cache, "false alarms", chosen, code, files)
    return partial(_cached, entry, partial(false_alarms.measure, experiment, excerpt))


def _run_and_report(name: str, task: Callable[[], Any]) -> Any:
    result = task()
    terminal.note(f"measured: {name}")
    return result


def main(
    data: Annotated[Path, typer.Argument(help="The folder of docs/reference/results.md's data.")],
    page: Annotated[Path, typer.Argument(help="The page whose marked tables to rewrite.")],
    cache: Annotated[Path, typer.Argument(help="Where to keep finished work.")],
    trial: Annotated[
        bool, typer.Option("--trial", help="Barely train, and write into CACHE and not to PAGE.")
    ] = False,
    only: Annotated[
        list[str] | None, typer.Option(metavar="TABLE", help="Measure only this one. Repeatable.")
    ] = None,
    jobs: Annotated[int, typer.Option(help="Measurements to run at once; -1 is all cores.")] = -1,
) -> None:
    """Measure the accuracy of every method, and rewrite the page's tables and its plot."""
    check_page(page.read_text(encoding="utf-8"), tables.TABLES)
    if unknown := set(only or ()) - set(tables.TABLES):
        raise IctusError(f"there is no table {min(unknown)!r}; choose from {list(tables.TABLES)}")
    wanted = {name: tables.TABLES[name] for name in only or tables.TABLES}
    needed = {name for table in wanted.values() for name in table.experiments}
    excerpt = Excerpt.open(data)
    experiments = {
        name: e.shortened() if trial else e for name, e in EXPERIMENTS.items() if name in needed
    }
    for experiment in experiments.values():
        experiment.signal()  # fail on a bad option before anything has run
    detection = {name: partial(each.run, excerpt, cache) for name, each in experiments.items()}
    networks = {name: detection[name] for name, e in experiments.items() if e.capacities}
    on_everyday = [name for name in false_alarms.EXPERIMENTS if name in needed]
    everyday = {
        f"{name}, false alarms": _false_alarm_task(experiments[name], excerpt, cache)
        for name in on_everyday
    }
    tasks = networks | everyday | detection  # the longest first
    finished = Workers(silent, jobs).run("", [partial(_run_and_report, *e) for e in tasks.items()])
    results = dict(zip(tasks, finished, strict=True))
    measured = tables.Measured(
        {n: results[n] for n in detection},
        {n: results[f"{n}, false alarms"] for n in on_everyday},
    )
    target = cache / page.name if trial else page
    rows = {name: table.rows(measured) for name, table in wanted.items()}
    write_atomically(target, rewrite(page.read_text(encoding="utf-8"), rows))
    if "default" in needed:
        curve = learning_figure(measured.scores("default", PAPERS)["learning"])
        write_atomically(target.with_name("learning-curve.png"), png(curve))
    terminal.say(target)


if __name__ == "__main__":
    try:
        typer.run(main)
    except (IctusError, OSError) as error:
        terminal.error(error)
        sys.exit(1)
