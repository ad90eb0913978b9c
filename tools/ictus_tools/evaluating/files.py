"""Writes a study's folder: its scores, its report, and its tables and figures."""

import json
from pathlib import Path

from ictus_protocol import IctusError
from ictus_trainer.storage.atomic import Content, write_together

from ..power import cascade_cost
from ..report import columns, plots
from ..report.rendering import render
from . import figures, tables
from .study import Study

_FIGURE_FORMATS = ("svg", "pdf")


def _report(study: Study, shown: dict[str, tables.Table], images: dict[str, str]) -> str:
    scores = study.first
    if study.is_comparison:
        return render("comparison.html", study=study, tables=shown, images=images, columns=columns)

    def series(name: str, key: str) -> list[tuple[object, columns.Summary]]:
        return [(point[key], point["overall"]) for point in scores[name]]

    helpers = {"images": images, "columns": columns, "series": series, "cost": cascade_cost}
    return render("evaluation.html", scores=scores, **helpers)


def write_study(study: Study, folder: Path, figure_format: str) -> list[Path]:
    """Return the files written. An earlier study's others are deleted, as they would mislead."""
    if figure_format not in _FIGURE_FORMATS:
        raise IctusError(f"{figure_format!r} is no format for figures; give svg or pdf")
    files: dict[str, Content | None] = dict.fromkeys(
        [
            *("scores.json", "comparison.json", "report.html"),
            *(f"tables/{name}.{kind}" for name in tables.NAMES for kind in ("csv", "tex")),
            *(f"figures/{name}.{kind}" for name in figures.NAMES for kind in _FIGURE_FORMATS),
        ]
    )
    shown, images = tables.tables_of(study), {}
    for name, table in shown.items():
        files[f"tables/{name}.csv"], files[f"tables/{name}.tex"] = table.csv(), table.latex()
    for name, figure in figures.figures_of(study).items():
        svg = plots.drawn(figure, "svg")
        images[name] = plots.svg_url(svg)
        content = svg if figure_format == "svg" else plots.drawn(figure, figure_format)
        files[f"figures/{name}.{figure_format}"] = content
    scores = "comparison.json" if study.is_comparison else "scores.json"
    files[scores] = json.dumps(study.as_json(), indent=2) + "\n"
    files["report.html"] = _report(study, shown, images)
    write_together({folder / name: content for name, content in files.items()})
    return [folder / name for name, content in files.items() if content is not None]
