"""The page of an evaluation."""

from collections.abc import Mapping
from typing import Any

from ..power import cascade_cost
from . import columns
from .plots import cascade_plot, data_url, gmean_plot, learning_figure, sweep_plot
from .rendering import render


def evaluation_report(scores: Mapping[str, Any]) -> str:
    """Show the content of scores.json."""

    def series(name: str, key: str) -> list[tuple[object, columns.Summary]]:
        return [(point[key], point["overall"]) for point in scores[name]]

    plots = {}
    if scores["patients"]:
        plots["gmean"] = gmean_plot({case: x["gmean"] for case, x in scores["patients"].items()})
        plots["sweep"] = sweep_plot(scores["sweep"], scores)
        if scores["cascade"]:
            plots["cascade"] = cascade_plot(scores["cascade"])
        if scores["learning"]:
            plots["learning"] = data_url(learning_figure(scores["learning"]))
    return render(
        "evaluation.html",
        scores=scores,
        plots=plots,
        columns=columns,
        series=series,
        cost=cascade_cost,
    )
