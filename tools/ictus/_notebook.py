"""How results show themselves in a notebook. Jinja and Matplotlib are imported on first use."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Grid = tuple[Sequence[str], Iterable[Sequence[str]]]  # a table's headings and rows


def as_html(
    title: str,
    lines: Sequence[str],
    tables: Sequence[Grid],
    plot: "Callable[[Axes], object] | None" = None,
) -> str:
    from ictus_tools.report.rendering import render

    image = None
    if plot:
        from ictus_tools.report import plots

        figure, (axes,) = plots.new_figure(3)
        plot(axes)
        image = plots.svg_url(plots.drawn(figure, "svg"))
    return render("notebook.html", title=title, lines=lines, tables=tables, image=image)


def axes_or_new(axes: "Axes | None") -> "Axes":
    """A new figure is pyplot's, so that a notebook or `pyplot.show` shows it."""
    if axes is not None:
        return axes
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()
