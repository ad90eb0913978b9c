"""Builds the shipped model, scores variations of its recipe, and measures what lessons do."""

import ast
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ictus_tools.cli import terminal
from ictus_tools.report.plots import png
from ictus_trainer.calibration import calibrate, measure
from ictus_trainer.evaluation.workers import Workers
from ictus_trainer.models.model_file import PRETRAINED, PRETRAINED_1, load_model, save_model
from ictus_trainer.progress import silent
from ictus_trainer.recordings.recording import RecordingWarning
from ictus_trainer.recurrent.recipe import Recipe
from ictus_trainer.storage.atomic import write_atomically

from ..marked_tables import Rows, check_page, rewrite
from . import learning_tables, tables
from .data import TEST_ONLY, Split, read_items
from .folds import Fitter, Scored, cross_validate

app = typer.Typer(add_completion=False, help=__doc__)

Data = Annotated[
    Path, typer.Argument(help="The folder with chbmit, siena, everyday and background.")
]
Cache = Annotated[Path, typer.Option(help="Where to keep the fitted models.")]
_CACHE = Path("out/everyday")


def _rewrite(page: Path, measured: dict[str, Rows]) -> None:
    text = page.read_text(encoding="utf-8")
    check_page(text, measured)
    write_atomically(page, rewrite(text, measured))


@app.command()
def experiment(
    data: Data,
    changes: Annotated[
        list[str] | None, typer.Argument(help="Fields of Recipe, as in epochs=8.")
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, help="How many seeds to try.")] = 1,
    sources: Annotated[bool, typer.Option("--sources", help="Leave whole sources out.")] = False,
    cache: Cache = _CACHE,
) -> None:
    """Cross-validate on the development people, and print each seed's three operating points."""
    fields = {
        name: ast.literal_eval(value) for name, value in (c.split("=") for c in changes or ())
    }
    fitter, items = Fitter(Recipe(**fields), cache, Workers(silent)), read_items(data)
    for seed in range(seeds):
        scored = cross_validate(items, Split.SOURCES if sources else Split.PEOPLE, fitter, seed)
        for name, rule in calibrate(
            tables.left_out(scored), scored[0].left_out.model.alarm
        ).items():
            found, latency, count, rate = tables.pair(scored, rule)
            terminal.say(f"seed {seed}, {name}: {found} after {latency}; {rate} a day ({count})")


@app.command()
def release(
    data: Data, page: Annotated[Path, typer.Argument(help="The model card.")], cache: Cache = _CACHE
) -> None:
    """Cross-validate on everyone, calibrate, fit the shipped model, and rewrite its card."""
    fitter, items = Fitter(Recipe(), cache, Workers(silent)), read_items(data)
    scored = cross_validate(items, Split.FINAL, fitter, seed=0)
    (model,) = fitter.fit([[i.recording for i in items if i.source not in TEST_ONLY]], seeds=[0])
    left_out = tables.left_out(scored)
    rules = calibrate(left_out, model.device.alarm)
    points = {name: asdict(measure(left_out, rule)) for name, rule in rules.items()}
    calibration = {"method": "5 folds of people", "points": points}
    training = {**model.training, "calibration": calibration}
    save_model(
        replace(model, device=model.device.with_alarms(rules), training=training), PRETRAINED
    )

    by_source = cross_validate(items, Split.SOURCES, fitter, seed=0)
    former_model = load_model(PRETRAINED_1).device
    former = [Scored.of(item, former_model) for item in items]
    measured = {
        "points": tables.points(scored, rules, former),
        "set aside": tables.set_aside(scored),
        "sources": tables.sources(scored, by_source, rules["normal"], former),
        "robustness": tables.robustness(scored, rules["normal"]),
    }
    _rewrite(page, measured)
    figure = tables.curve_figure(scored, rules, former)
    write_atomically(page.with_name("pretrained-curve.png"), png(figure))


@app.command()
def learning(
    data: Data, page: Annotated[Path, typer.Argument(help="The page.")], cache: Cache = _CACHE
) -> None:
    """Measure lessons and the labeler on the folds of `release`, and rewrite the page's tables."""
    items = read_items(data)
    scored = cross_validate(items, Split.FINAL, Fitter(Recipe(), cache, Workers(silent)), seed=0)
    shipped, former = (load_model(each).device for each in (PRETRAINED, PRETRAINED_1))
    wanted = learning_tables.tables(scored, shipped.alarms, [Scored.of(i, former) for i in items])
    _rewrite(page, {name: table() for name, table in wanted.items()})


if __name__ == "__main__":
    warnings.simplefilter("ignore", RecordingWarning)  # of stand-ins and of missing annotations
    app()
