"""`ictus evaluate`."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand

from ictus_trainer import evaluation
from ictus_trainer.channel_selection import channels_to_derive, parse_overrides
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.recordings.catalogue import find_recordings
from ictus_trainer.recordings.recording import Recording
from ictus_trainer.storage.atomic import make_folder, write_together

from ..power import cascade_cost
from ..report import columns
from . import options, terminal
from .batch import Batch

_TEST_ONLY = "--test-only"


class Parser(TyperCommand):
    """Gives --test-only every path up to the next option.

    Otherwise all but the first file of a shell's `--test-only x_*` would be trained on.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        expanded: list[str] = []
        collecting = False
        for argument in args:
            if argument.startswith("-"):
                collecting = argument.partition("=")[0] == _TEST_ONLY
            elif collecting and expanded[-1] != _TEST_ONLY:
                expanded.append(_TEST_ONLY)
            expanded.append(argument)
        return super().parse_args(ctx, expanded)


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
    test_only: Annotated[
        list[Path] | None,
        Option(metavar="DATA...", help="Recordings to score but never to train on or learn from."),
    ] = None,
    learn: Annotated[
        bool, Option("--learn", help="First learn signatures from the patient's other records.")
    ] = False,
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
    channels: options.Channels = None,
    partial: options.Partial = False,
    step: options.Step = None,
    seed: options.Seed = 0,
    recipe: options.Recipe = "default",
    trees: options.Trees = None,
    epochs: options.Epochs = None,
    signatures: options.Signatures = None,
) -> None:
    """Cross-validate a detector, into scores.json and report.html."""
    from ..report.evaluation import evaluation_report

    entry = by_name(detector)
    overrides = parse_overrides(rate, unit, channels, partial)
    # A cluster's workers have working folders of their own.
    test_paths = [path.absolute() if scheduler else path for path in test_only or ()]
    files = find_recordings([*(p.absolute() if scheduler else p for p in data), *test_paths])
    batch = Batch(files)
    recordings = batch.open_annotated(files, overrides)
    chosen = Options(
        channels_to_derive(channels, recordings), step, seed, recipe, trees, epochs, signatures
    )
    test_only_files = {path.resolve() for path in find_recordings(test_paths)}
    make_folder(out)

    def validate(usable: list[Recording]) -> evaluation.Evaluation:
        return evaluation.evaluate(
            usable,
            entry,
            scheme,
            chosen,
            folds,
            learn=learn,
            capacities=resize or (),
            test_only=[each for each in usable if each.path.resolve() in test_only_files],
            cache=cache or out / "cache",
            jobs=jobs or -1,
            scheduler=scheduler,
            progress=progress,
        )

    signal = entry.trainer().signal(chosen)
    with terminal.progress() as progress:
        result = batch.pool(validate, recordings, signal, keep_incomplete=True)
    scores: dict[str, Any] = {
        "format": evaluation.SCORES_FORMAT,
        "detector": entry.name,
        "scheme": scheme.value,
        "options": {**asdict(chosen), "folds": folds, "learn": learn},
        "test_only": sorted(path.name for path in test_only_files),
        **result.as_json(),
    }
    scores["skipped"] |= {str(path): why for path, why in batch.failures.items()}
    for point in scores["cascade"]:
        point |= cascade_cost.costs(entry.name, signal, point["level_shares"])
    text, page = json.dumps(scores, indent=2) + "\n", evaluation_report(scores)
    write_together({out / "scores.json": text, out / "report.html": page})
    for name, reason in result.skipped.items():
        terminal.warn(f"{name} is not scored: {reason}")
    _say_scores(scores)
    batch.finish()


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
    if people := scores["seizure_free_people"]:
        table("no seizures", columns.SEIZURE_FREE, [(f"all {len(people)}", scores["seizure_free"])])
    if scores["patients"]:
        overall = scores["overall"]
        shown = (*columns.WINDOWS, *columns.EVENTS, *columns.ALARMS)
        terminal.say_table(
            ("overall", "", "95% interval"),
            ((each.heading, each.cell(overall), each.interval(overall)) for each in shown),
        )
