"""The page of an evaluation."""

from collections.abc import Mapping
from typing import Any

from ..power import cascade_cost
from . import columns, plots
from .rendering import render


def evaluation_report(scores: Mapping[str, Any]) -> str:
    """Show the content of scores.json."""

    def series(name: str, key: str) -> list[tuple[object, columns.Summary]]:
        return [(point[key], point["overall"]) for point in scores[name]]

    helpers = {"plots": plots, "columns": columns, "series": series, "cost": cascade_cost}
    return render("evaluation.html", scores=scores, **helpers)
