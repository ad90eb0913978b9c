"""A study's figures, by the names of their files."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ictus_protocol import IctusError

from ..report import plots
from .study import Study
from .tables import over_everyone

NAMES = ("curve", "gmean", "sweep", "cascade", "learning", "wearing")


def plot_curves(axes: Axes, study: Study) -> None:
    """Plot each candidate's seizures found against its false alarms, as its threshold moves."""
    own = over_everyone(study.first)
    if not own["seizures"]:
        raise IctusError("these recordings have no seizure, so there is no curve to plot")
    metric = "false_alarms" if own["false_alarms_a_day"] is None else "false_alarms_a_day"
    lines = []
    for scores in study.scores.values():
        chosen, *swept = (
            (point[metric], 100 * point["found_share"])
            for point in map(over_everyone, (scores, *scores["sweep"]))
        )
        lines += axes.plot(*zip(*swept, strict=True), ".-", clip_on=False)
        axes.plot(*chosen, "o", color=lines[-1].get_color(), ms=11, mfc="none", clip_on=False)
    lines += axes.plot([], [], "o", color="grey", ms=11, mfc="none")
    legend = axes.legend(lines, [*study.scores, "own threshold"], loc="best", frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    axes.set_xscale("symlog", linthresh=1)
    axes.xaxis.set_major_formatter("{x:g}")
    hours = own["seizure_free_s"] / 3600
    axes.set(xlabel=f"{metric.replace('_', ' ')}, in {hours:.2f} seizure-free hours")
    axes.set(xlim=(0, max(axes.get_xlim()[1], 1)), ylim=(0, 100))
    axes.set(ylabel=f"seizures found, % of {own['seizures']}")


def figures_of(study: Study) -> dict[str, Figure]:
    scores, figures = study.first, {}
    if scores["overall"]["seizures"]:
        figures["curve"], (axes,) = plots.new_figure(4)
        plot_curves(axes, study)
    if study.is_comparison:
        return figures
    if scores["patients"]:
        figures["gmean"] = plots.gmean_figure(scores["patients"])
        figures["sweep"] = plots.sweep_figure(scores["sweep"], scores)
        for name, draw in (("cascade", plots.cascade_figure), ("learning", plots.learning_figure)):
            if scores[name]:
                figures[name] = draw(scores[name])
    if scores["wearing"]:
        figures["wearing"] = plots.wearing_figure(scores["wearing"])
    return figures
