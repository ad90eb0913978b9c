"""Runs every measurement that the cache lacks, one per core, and rewrites the page."""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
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

from . import false_alarms, labeling, tables
from .detection import EXPERIMENTS, PAPERS, Excerpt, Experiment


def _cached(entry: Entry, measure: Callable[[], object]) -> Any:
    return json.loads(entry.get(lambda: json.dumps(measure()).encode()))


def _labeling_tasks(excerpt: Excerpt, cache: Path, trial: bool) -> dict[str, Callable[[], Any]]:
    cases = labeling.CASES[1:2] if trial else labeling.CASES
    patients = [excerpt.of(frozenset([case])) for case in cases]
    measurements: dict[str, Callable[[], Mapping[str, Sequence[float]]]] = {
        "self-training": partial(labeling.self_trained_gmeans, patients),
        "20 minutes": partial(labeling.search_errors_s, patients, 20, 10),
        "55 minutes": partial(labeling.search_errors_s, patients, 55, 3),
        "presses": partial(labeling.accidental_presses, patients, excerpt.background),
    }
    here = Path(__file__)
    code = digest_files(
        [here, Path(labeling.__file__), *here.parents[2].glob("ictus_tools/boards/*.py")]
    )
    files = [recording_digest(each) for each in (*excerpt.patients, *excerpt.background)]
    return {
        name: partial(_cached, Entry.at(cache, "labeling", name, trial, code, files), measure)
        for name, measure in measurements.items()
    }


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
    jobs: Annotated[int, typer.Option(help="Measurements to run at once; -1 is all cores.")] = -1,
) -> None:
    """Measure the accuracy of every method, and rewrite the page's tables and its plot."""
    tables.check_page(page.read_text(encoding="utf-8"))
    excerpt = Excerpt.open(data)
    experiments = {name: e.shortened() if trial else e for name, e in EXPERIMENTS.items()}
    for experiment in experiments.values():
        experiment.signal()  # fail on a bad option before anything has run
    detection = {name: partial(each.run, excerpt, cache) for name, each in experiments.items()}
    labels = _labeling_tasks(excerpt, cache, trial)
    networks = {name: detection[name] for name, e in experiments.items() if e.capacities}
    everyday = {
        f"{name}, false alarms": _false_alarm_task(experiments[name], excerpt, cache)
        for name in false_alarms.EXPERIMENTS
    }
    tasks = networks | labels | everyday | detection  # the longest first
    finished = Workers(silent, jobs).run("", [partial(_run_and_report, *e) for e in tasks.items()])
    results = dict(zip(tasks, finished, strict=True))
    measured = tables.Measured(
        {n: results[n] for n in detection},
        {n: results[n] for n in labels},
        {n: results[f"{n}, false alarms"] for n in false_alarms.EXPERIMENTS},
    )
    target = cache / page.name if trial else page
    write_atomically(target, tables.rewrite(page.read_text(encoding="utf-8"), measured))
    curve = learning_figure(measured.scores("default", PAPERS)["learning"])
    write_atomically(target.with_name("learning-curve.png"), png(curve))
    terminal.say(target)


if __name__ == "__main__":
    try:
        typer.run(main)
    except (IctusError, OSError) as error:
        terminal.error(error)
        sys.exit(1)
