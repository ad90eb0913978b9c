"""The plots of an evaluation."""

import base64
import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..power.cascade_cost import BATTERY_MAH
from .columns import FALSE_ALARMS_A_DAY

_INK, _TEAL, _RED, _GREY = "#1f3552", "#2a9d8f", "#d1342f", "#8a8a8a"


def new_figure(height_in: float, panels: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(9, height_in), layout="constrained")
    for axes in figure.subplots(1, panels, squeeze=False).flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, figure.axes


def drawn(figure: Figure, kind: str) -> bytes:
    """Return a png, svg or pdf file. The same figure always gives the same bytes."""
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    # Journals refuse Matplotlib's default, Type 3 fonts.
    with warnings.catch_warnings(), rc_context({"svg.hashsalt": "ictus", "pdf.fonttype": 42}):
        warnings.simplefilter("ignore")  # a name's letters may be missing from the font
        figure.savefig(buffer, format=kind, dpi=150, metadata=undated)
    return buffer.getvalue()


def png(figure: Figure) -> bytes:
    return drawn(figure, "png")


def svg_url(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def gmean_figure(patients: Mapping[str, Mapping[str, Any]]) -> Figure:
    figure, (axes,) = new_figure(3)
    gmeans = [100 * (each["gmean"] or 0) for each in patients.values()]
    axes.bar(range(len(gmeans)), gmeans, color=_INK)
    axes.set_xticks(range(len(gmeans)), list(patients), rotation=45, ha="right", parse_math=False)
    axes.set(ylim=(0, 100), ylabel="gmean, %")
    return figure


def sweep_figure(points: Sequence[Mapping[str, Any]], own: Mapping[str, Any]) -> Figure:
    """Plot event sensitivity against false alarms at each threshold, and at the model's `own`."""
    figure, (axes,) = new_figure(4)
    groups = {
        "overall": ("in the patients", _INK),
        "seizure_free": ("in people with no seizures", _TEAL),
    }
    groups = {group: style for group, style in groups.items() if own[group]}
    # Counts are plotted only if no group has enough seizure-free time for a rate.
    rated = {g: style for g, style in groups.items() if own[g]["false_alarms_a_day"] is not None}
    metric = "false_alarms_a_day" if rated else "false_alarms"

    def xy(point: Mapping[str, Any], group: str) -> tuple[float, float]:
        sensitivity = point["overall"]["event_sensitivity"] or 0
        return point[group][metric], 100 * sensitivity

    for number, (group, (whose, colour)) in enumerate((rated or groups).items()):
        label = f"false alarms {whose}, in {own[group]['seizure_free_s'] / 3600:.2f} h"
        xys = [xy(point, group) for point in points]
        axes.plot(*zip(*xys, strict=True), ".-", color=colour, label=label)
        legend = None if number else "the model's threshold"
        axes.plot(*xy(own, group), "o", color=_RED, label=legend)
        # Where several thresholds give one point, the highest is shown.
        named = {xy(point, group): point["threshold"] for point in points[1::4]}
        for at, threshold in named.items():
            axes.annotate(
                f"{threshold:g}", at, (4, -11), textcoords="offset points", color=colour, size=8
            )
    axes.set_xscale("symlog", linthresh=1)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel=metric.replace("_", " "), xlim=(-0.05, None))
    axes.set(ylabel="event sensitivity, %", ylim=(-5, 103))
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def cascade_figure(points: Sequence[Mapping[str, Any]]) -> Figure:
    """Plot gmean against what each threshold costs, and where the decisions are then made."""
    figure, (by_cycles, by_days, levels) = new_figure(3.4, 3)
    gmeans = {
        ("mean of patients", _INK): [each["overall"]["gmean"] for each in points],
        ("pooled windows", _TEAL): [each["pooled_gmean"] for each in points],
    }
    for axes, metric, scale, label in (
        (by_cycles, "cycles_estimate", 1e-3, "estimated cycles a decision, thousands"),
        (by_days, "battery_days", 1, f"estimated days on {BATTERY_MAH} mAh"),
    ):
        costs = [scale * each[metric] for each in points]
        for (whose, colour), values in gmeans.items():
            axes.plot(costs, 100 * np.array(values, float), ".-", color=colour, label=whose)
        axes.set(xlabel=label, ylabel="gmean, %")
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(axis="x", nbins=4)
    shares = 100 * np.array([each["level_shares"] for each in points]).T
    names = [f"level {n}" for n in range(1, len(shares) + 1)]
    greys = [str(grey) for grey in np.linspace(0.85, 0.45, len(shares))]
    levels.stackplot([each["confidence"] for each in points], shares, labels=names, colors=greys)
    levels.set(xlim=(0, 1), ylim=(0, 100), xlabel="confidence", ylabel="decisions, %")
    keys = [*by_cycles.lines, *levels.collections]
    figure.legend(handles=keys, loc="outside upper right", ncols=len(keys), frameon=False)
    return figure


def learning_figure(points: Sequence[Mapping[str, Any]]) -> Figure:
    """Plot each patient's gmean, and their mean, against the seizures learned."""
    figure, (axes,) = new_figure(3.6)

    def curve(scores: list[Mapping[str, Any]]) -> list[float]:
        return [np.nan if each["gmean"] is None else 100 * each["gmean"] for each in scores]

    for number, case in enumerate(points[0]["patients"]):
        own = curve([point["patients"][case] for point in points])
        axes.plot(own, color=_GREY, lw=0.6, alpha=0.6, label=None if number else "a patient")
    means = curve([point["overall"] for point in points])
    axes.plot(means, "o-", color=_INK, linewidth=2, label="mean")
    for x, y in enumerate(means):
        axes.annotate(
            f"{y:.1f}", (x, y), (0, 8), textcoords="offset points", ha="center", weight="bold"
        )
    axes.set_xticks(range(len(points)), [str(point["seizures_learned"]) for point in points])
    axes.set(xlabel="seizures learned, or all that the patient has")
    axes.set(ylabel="gmean, %", ylim=(0, 102))
    axes.legend(loc="lower right", frameon=False)
    return figure


def wearing_figure(points: Sequence[Mapping[str, Any]]) -> Figure:
    """Plot seizures found and false alarms a day against the lessons given."""
    figure, (found, alarms) = new_figure(3.6, 2)
    for board, style, colour in (("not_learning", "s--", _GREY), ("learning", "o-", _INK)):
        for axes, metric, scale in ((found, "found_share", 100), (alarms, "false_alarms_a_day", 1)):
            values = scale * np.array([point[board][metric] for point in points], float)
            axes.plot(values, style, color=colour, label=board.replace("_", " "), clip_on=False)
    for x, point in enumerate(points):
        if point["learning"]["false_alarms_a_day"] is None:
            text, place = FALSE_ALARMS_A_DAY.cell(point["learning"]), alarms.get_xaxis_transform()
            alarms.text(
                x, 0.02, text, transform=place, rotation=90, ha="center", va="bottom", size=8
            )
    for axes in (found, alarms):
        axes.set_xticks(range(len(points)), [point["lessons"] for point in points])
        axes.set(xlabel="lessons given", xlim=(-0.5, len(points) - 0.5))
    found.set(ylabel="seizures found, %", ylim=(0, 102))
    alarms.set(ylabel="false alarms a day", ylim=(0, None))
    figure.legend(handles=list(found.lines), loc="outside upper right", ncols=2, frameon=False)
    return figure
