"""`ictus evaluate`."""

from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ictus_trainer import evaluation
from ictus_trainer.channel_selection import channels_to_derive, parse_overrides
from ictus_trainer.detectors.interface import Options
from ictus_trainer.recordings.catalogue import find_recordings, open_labelled
from ictus_trainer.recordings.recording import Recording
from ictus_trainer.storage.locks import locked_output

from ..evaluating.candidates import choose, names_of_files
from ..evaluating.study import Data, Plan, Study, people_of, run_study
from ..evaluating.tables import tables_of
from ..model_names import open_model
from ..power import cascade_cost
from ..report import columns
from . import options, terminal
from .batch import Batch
from .path_lists import Borrow, TestOnly, find_borrowed
from .path_lists import Parser as Parser


class FigureFormat(StrEnum):
    SVG = "svg"
    PDF = "pdf"


def evaluate(
    data: options.Data,
    out: options.OutFolder,
    detector: Annotated[
        list[str] | None,
        Option(
            metavar="D",
            help=f"{options.DETECTOR_HELP} D:RECIPE names its recipe. Repeat it to compare.",
        ),
    ] = None,
    model: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help=f"{options.MODEL_HELP} It is scored as it is. Repeatable."),
    ] = None,
    scheme: Annotated[
        evaluation.Scheme | None,
        Option(
            help="Train on the patient's other records, on the earlier ones, on the first with a "
            "seizure, or on other people. A --detector needs it."
        ),
    ] = None,
    figures: Annotated[FigureFormat, Option(help="The figures' format.")] = FigureFormat.SVG,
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
    """Score or compare detectors and models, into a report and tables."""
    from ..evaluating.files import write_study

    overrides = parse_overrides(
        rate, unit, channels, partial, stand_in, force_unit=force_unit, marks=marks, patient=patient
    )
    plan = Plan(
        scheme=scheme,
        folds=folds,
        learn=learn,
        mistakes=mistakes,
        capacities=resize or (),
        sensitivity=sensitivity,
        threshold=threshold,
        min_duration_s=min_duration,
        cache=cache or out / "cache",
        jobs=jobs,
        scheduler=scheduler,
    )
    detectors = detector or []
    models = {name: open_model(x) for name, x in names_of_files(model or (), detectors).items()}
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
    derived = channels_to_derive(channels, recordings)
    candidates = choose(
        detectors, models, Options(derived, step, seed, recipe, trees, epochs, signatures)
    )
    found = ", ".join(f"{name} ({len(paths)})" for name, paths in people_of(recordings).items())
    terminal.say(f"people found, with their numbers of recordings: {found}")
    test_only_files = {path.resolve() for path in find_recordings(test_paths)}

    def validate(usable: list[Recording]) -> Study:
        own = [each for each in usable if each.path not in lent]
        held_out = [each for each in own if each.path.resolve() in test_only_files]
        parts = Data(own, held_out, [each for each in usable if each.path in lent])
        return run_study(candidates, plan, parts, progress)

    with locked_output(out):
        with terminal.progress() as progress:
            signal = candidates[0].signal
            study = batch.pool(validate, recordings + borrowed, signal, keep_incomplete=True)
        for scores in study.scores.values():
            scores["skipped"] |= {str(path): why for path, why in batch.failures.items()}
        write_study(study, out, figures)
    if study.is_comparison:
        _say_comparison(study)
    else:
        _say_scores(study.first)
    batch.finish()


def _say_comparison(study: Study) -> None:
    """Each model is a column, since a row of metrics with their intervals is too wide."""
    tables = tables_of(study)
    for name in (each for each in ("overall", "seizure_free", "differences") if each in tables):
        _, *headings = tables[name].headings
        models, *rows = zip(*tables[name].cells(), strict=True)
        terminal.say_table(
            (name.replace("_", "-"), *models),
            ((heading, *row) for heading, row in zip(headings, rows, strict=True)),
        )
        terminal.say()
    terminal.note(f"{columns.DIFFERENCES_NOTE} {columns.RATE_NOTE}")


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
