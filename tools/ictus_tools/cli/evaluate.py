"""`ictus evaluate`."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ictus_trainer import evaluation
from ictus_trainer.channel_selection import channels_to_derive, parse_overrides
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.recordings.catalogue import find_recordings, open_labelled
from ictus_trainer.recordings.patients import person_of
from ictus_trainer.recordings.recording import Recording
from ictus_trainer.storage.atomic import write_together
from ictus_trainer.storage.locks import locked_output

from ..power import cascade_cost
from ..report import columns
from . import options, terminal
from .batch import Batch
from .path_lists import Borrow, TestOnly, find_borrowed
from .path_lists import Parser as Parser


def evaluate(
    data: options.Data,
    detector: options.Detector,
    scheme: Annotated[
        evaluation.Scheme,
        Option(
            help="Train on the patient's other records, on the earlier ones, on the first with a "
            "seizure, or on other people."
        ),
    ],
    out: options.OutFolder,
    test_only: TestOnly = None,
    borrow: Borrow = None,
    learn: Annotated[
        bool,
        Option(
            "--learn",
            help="Learn from the patient's other records first, and also play all of them to a "
            "virtual board in order, with a simulated wearer's answers.",
        ),
    ] = False,
    mistakes: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            min=0,
            max=1,
            callback=options.finite,
            help="With --learn, the share of alarms that the wearer answers wrongly. [default: 0]",
        ),
    ] = None,
    resize: Annotated[
        list[int] | None,
        Option(
            metavar="N",
            min=2,
            max=65535,
            help="With --learn, also score each model with a capacity of N signatures. Repeatable.",
        ),
    ] = None,
    folds: Annotated[int, Option(min=2, help="At most this many folds.")] = evaluation.MAX_FOLDS,
    cache: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where to keep finished work. [default: cache, inside --out]"),
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, help="Tasks to run at once on this computer. [default: cores]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    marks: options.Marks = None,
    patient: options.Patient = None,
    channels: options.Channels = None,
    partial: options.Partial = False,
    step: options.Step = None,
    seed: options.Seed = 0,
    recipe: options.Recipe = "default",
    trees: options.Trees = None,
    epochs: options.Epochs = None,
    signatures: options.Signatures = None,
    sensitivity: options.Sensitivity = None,
    threshold: options.Threshold = None,
    min_duration: options.MinDuration = None,
    stand_in: options.StandIn = False,
) -> None:
    """Cross-validate a detector, into scores.json and report.html."""
    from ..report.evaluation import evaluation_report

    entry = by_name(detector)
    overrides = parse_overrides(
        rate, unit, channels, partial, stand_in, force_unit=force_unit, marks=marks, patient=patient
    )
    point = options.operating_point(sensitivity, threshold, min_duration)
    # A cluster's workers have working folders of their own.
    data, test_paths, borrow = (
        [path.absolute() if scheduler else path for path in paths or ()]
        for paths in (data, test_only, borrow)
    )
    files = find_recordings([*data, *test_paths])
    lent = find_borrowed(borrow, files)
    batch = Batch([*files, *lent])
    recordings = batch.open_annotated(files, overrides)
    borrowed = batch.each(lambda path: open_labelled(path, overrides), lent)
    people = _people(recordings)
    found = ", ".join(f"{name} ({len(paths)})" for name, paths in people.items())
    terminal.say(f"people found, with their numbers of recordings: {found}")
    chosen = Options(
        channels_to_derive(channels, recordings), step, seed, recipe, trees, epochs, signatures
    )
    test_only_files = {path.resolve() for path in find_recordings(test_paths)}

    def validate(usable: list[Recording]) -> evaluation.Evaluation:
        return evaluation.evaluate(
            [each for each in usable if each.path not in lent],
            entry,
            scheme,
            chosen,
            folds,
            learn=learn,
            mistakes=mistakes,
            capacities=resize or (),
            test_only=[each for each in usable if each.path.resolve() in test_only_files],
            borrowed=[each for each in usable if each.path in lent],
            point=point,
            cache=cache or out / "cache",
            jobs=jobs or -1,
            scheduler=scheduler,
            progress=progress,
        )

    signal = entry.trainer().signal(chosen)
    with locked_output(out), terminal.progress() as progress:
        result = batch.pool(validate, recordings + borrowed, signal, keep_incomplete=True)
    scores: dict[str, Any] = {
        "format": evaluation.SCORES_FORMAT,
        "detector": entry.name,
        "scheme": scheme.value,
        "options": {
            **asdict(chosen),
            "folds": folds,
            "learn": learn,
            "mistakes": mistakes or 0,
            "sensitivity": point.sensitivity,
            "threshold": threshold,
            "min_duration_s": min_duration,
            "stand_in": stand_in,
        },
        "people": people,
        "test_only": sorted(path.name for path in test_only_files),
        "borrowed": sorted(path.name for path in lent),
        **result.as_json(),
    }
    scores["skipped"] |= {str(path): why for path, why in batch.failures.items()}
    for each in scores["cascade"]:
        each |= cascade_cost.costs(entry.name, signal, each["level_shares"])
    text, page = json.dumps(scores, indent=2) + "\n", evaluation_report(scores)
    write_together({out / "scores.json": text, out / "report.html": page})
    for name, reason in result.skipped.items():
        terminal.warn(f"{name} is not scored: {reason}")
    _say_scores(scores)
    batch.finish()


def _people(recordings: Iterable[Recording]) -> dict[str, list[str]]:
    people: dict[str, list[str]] = {}
    for recording in recordings:
        people.setdefault(person_of(recording.case), []).append(recording.path.name)
    return dict(sorted(people.items()))


def _say_scores(scores: Mapping[str, Any]) -> None:
    def table(
        heading: str, shown: Sequence[columns.Column], rows: Iterable[tuple[object, Any]]
    ) -> None:
        cells = [[name, *(column.cell(row) for column in shown)] for name, row in rows]
        if cells:
            terminal.say_table([heading, *(column.heading for column in shown)], cells)
            terminal.say()

    if scores["patients"]:
        table(
            "patient", columns.BRIEF, [*scores["patients"].items(), ("overall", scores["overall"])]
        )
        for series, key in (("learning", "seizures_learned"), ("resized", "signatures")):
            rows = ((point[key], point["overall"]) for point in scores[series])
            table(key.replace("_", " "), columns.BRIEF, rows)
        if scores["cascade"]:
            table("confidence", *columns.of_cascade(scores["cascade"]))
            terminal.note(cascade_cost.METHOD)
    table("lessons given", *columns.of_wearing(scores["wearing"]))
    if people := scores["seizure_free_people"]:
        table("no seizures", columns.SEIZURE_FREE, [(f"all {len(people)}", scores["seizure_free"])])
    if scores["patients"]:
        overall = scores["overall"]
        shown = (*columns.WINDOWS, *columns.EVENTS, *columns.ALARMS)
        terminal.say_table(
            ("overall", "", "95% interval"),
            ((each.heading, each.cell(overall), each.interval(overall)) for each in shown),
        )
    summaries = (*scores["patients"].values(), scores["seizure_free"])
    if any(each and each["false_alarms_a_day"] is None for each in summaries):
        terminal.note(columns.RATE_NOTE)
