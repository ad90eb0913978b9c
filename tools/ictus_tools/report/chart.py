"""Draws stacked lanes over one time axis with Matplotlib, as SVG to inline in a page.

All lanes share one `Axes`, which is several times faster than a subplot each. A lane's size is
bounded, however many samples or spans went into it.
"""

import html
import io
import math
import re
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, TransformedBbox
from numpy.typing import NDArray

from ictus_trainer.recordings.recording import Span

from .times import clock

Floats = NDArray[np.floating]

# Okabe and Ito's colours. Each lane is also named, so none depends on its colour.
BLUE, ORANGE, GREEN, INK, GREY = "#0072b2", "#d55e00", "#009e73", "#1c2430", "#a5adb8"
_SHADE, _RULE, _SLATE = "#e1f1fb", "#dde1e6", "#5b6472"

# Lengths are in the SVG's points. Three make a pixel, so whole numbers are precise enough.
_WIDTH, _LEFT, _RIGHT, _BELOW = 2400, 230, 85, 60
_GAP, _BAR, _CURVE, _COMPACT_CURVE = 10, 36, 210, 110
_TEXT_STYLE = {"font.size": 36, "font.sans-serif": ["DejaVu Sans"], "text.parse_math": False}
_SVG_STYLE = {"svg.fonttype": "none", "svg.hashsalt": ""}  # real text, and repeatable ids
_COLUMNS = 700  # about a lane's pixels on a desktop
_MAX_TICKS = 7
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)


@dataclass(frozen=True)
class Bars:
    name: str
    colour: str
    spans: Sequence[Span]


@dataclass(frozen=True)
class Curve:
    name: str
    kind: str  # neighbours of one kind share their limits
    times_s: Floats
    values: Floats  # a NaN breaks the line
    limits: tuple[float, float]  # the values at the lane's bottom and top
    threshold: float | None = None  # drawn as a dashed line


@dataclass(frozen=True)
class Chart:
    span: Span
    alt: str
    bars: Sequence[Bars]
    curves: Sequence[Curve]
    seizures: Sequence[Span] = ()  # shaded behind the curves
    raised_s: Sequence[float] = ()  # a vertical line for each alarm


def true_runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the first and the one-past-last index of each run of True, a row each."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _envelope(values: Floats) -> NDArray[np.intp]:
    """Return the indices of each column's minimum and maximum, in order, so no peak is lost."""
    size = math.ceil(len(values) / _COLUMNS)
    if size <= 2:
        return np.arange(len(values))
    columns = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    lowest = np.nan_to_num(columns, nan=np.inf).argmin(axis=1)
    highest = np.nan_to_num(columns, nan=-np.inf).argmax(axis=1)
    return np.unique(np.arange(len(columns)) * size + [lowest, highest])


def _blocks(view: Span, spans: Sequence[Span]) -> Floats:
    """Return the times of one broken line over the spans in view, each at least a column wide."""
    column_s, covered = view.duration_s / _COLUMNS, np.zeros(_COLUMNS, bool)
    for span in spans:
        if span.end_s >= view.onset_s and span.onset_s <= view.end_s:
            first = min(max(round((span.onset_s - view.onset_s) / column_s), 0), _COLUMNS - 1)
            covered[first : max(round((span.end_s - view.onset_s) / column_s), first + 1)] = True
    return np.insert(view.onset_s + column_s * true_runs(covered), 2, np.nan, axis=1).ravel()


def ticks(view: Span) -> range:
    """Return a few round times, in seconds."""
    min_s = view.duration_s / _MAX_TICKS
    step_s = next((s for s in _TICK_STEPS_S if s > min_s), 86400 * math.ceil(min_s / 86400))
    return range(math.ceil(view.onset_s / step_s) * step_s, int(view.end_s) + 1, step_s)


def plot(axes: Axes, chart: Chart) -> float:
    """Draw the lanes downwards from y = 0, in points, and return their total height."""
    view, top, beside = chart.span, 0.0, axes.get_yaxis_transform()
    ends_s = view.onset_s, view.end_s

    def band(spans: Sequence[Span], y: float, height: float, colour: str, gid: str = "") -> None:
        times_s = _blocks(view, spans)
        ys = np.full(len(times_s), y + height / 2)
        axes.plot(times_s, ys, colour, lw=height, solid_capstyle="butt", gid=gid, zorder=1)

    def text(y: float, words: str, va: str = "center", gid: str = "") -> None:
        words, colour = textwrap.fill(words, 10), INK if gid else _SLATE
        axes.text(-0.006, y, words, transform=beside, ha="right", va=va, gid=gid, color=colour)

    for bars in chart.bars:
        if _blocks(view, bars.spans).size:
            band([view], top, _BAR, "#f3f5f7", "lane")
            band(bars.spans, top, _BAR, bars.colour, f"bars {bars.name}")
            text(top + _BAR / 2, bars.name, gid="name")
            top += _BAR + _GAP
    height = _COMPACT_CURVE if chart.curves[5:] else _CURVE
    tops = top + (height + _GAP) * np.arange(len(chart.curves))
    bottom = float(tops[-1] + height)
    band(chart.seizures, top, bottom - top, _SHADE)
    axes.hlines([*tops, *(tops + height)], *ends_s, _RULE, lw=3)
    axes.vlines([*ticks(view), *ends_s], top, bottom, _RULE, lw=3)
    for n, (y, curve) in enumerate(zip(tops, chart.curves, strict=True)):
        inside = np.flatnonzero((curve.times_s >= view.onset_s) & (curve.times_s <= view.end_s))
        kept, (low, high) = inside[_envelope(curve.values[inside])], curve.limits
        # A value off the scale leaves the lane. Held at its edge, it would look like clipping.
        ys = y + height * np.clip((high - curve.values[kept]) / (high - low), -1, 2)
        lane = Bbox([[view.onset_s, y - 2], [view.end_s, y + height + 2]])
        (line,) = axes.plot(curve.times_s[kept], ys, INK, lw=2.5, gid=f"curve {curve.kind}")
        line.set(solid_capstyle="round", clip_box=TransformedBbox(lane, axes.transData))
        if curve.threshold is not None:
            axes.axhline(y + height * (high - curve.threshold) / (high - low), c=INK, lw=3, ls="--")
        text(y + height / 2, curve.name, gid="name")
        if height == _CURVE or n == 0 or curve.kind != chart.curves[n - 1].kind:
            text(y, f"{high:g}", "top")
            text(y + height, f"{low:g}", "bottom")
    axes.vlines(chart.raised_s, top, bottom, ORANGE, lw=6)
    for at_s in ticks(view):  # as plain text, since an axis's ticks are slow to make
        axes.text(at_s, bottom + _GAP, clock(at_s), ha="center", va="top", color=_SLATE)
    axes.set(xlim=ends_s, ylim=(bottom + 2, -2))
    axes.set_axis_off()
    return bottom + 4


def _compact(path: re.Match[str]) -> str:
    """Rewrite Matplotlib's path in whole, relative steps, which take a fifth of the bytes."""
    data = ""
    for part in path[1].split("M")[1:]:
        points = np.array(part.replace("L", "").split(), float).round().astype(int).reshape(-1, 2)
        steps = np.diff(points, axis=0).ravel().tolist() or [0, 0]  # so that a lone point shows
        data += "M{} {}l".format(*points[0]) + " ".join(map(str, steps)).replace(" -", "-")
    return f'<path d="{data}"'


def svg(chart: Chart) -> str:
    """Return an SVG element whose text is escaped, and whose gids have become classes."""
    text = io.StringIO()
    with matplotlib.style.context(["default", _TEXT_STYLE, _SVG_STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser's fonts draw the text
        figure = Figure()
        axes = figure.add_axes((0, 0, 1, 1))
        height = plot(axes, chart) + _BELOW
        figure.set_size_inches(_WIDTH / 72, height / 72)
        axes.set_position(Bbox([[_LEFT / _WIDTH, _BELOW / height], [1 - _RIGHT / _WIDTH, 1]]))
        figure.savefig(text, format="svg", transparent=True)
    body = text.getvalue().partition("</metadata>")[2].replace('<g id="', '<g class="')
    body = re.sub(r'<path d="([ML\d\s.-]+)"', _compact, re.sub(r"\n *", "", body))
    alt = html.escape(chart.alt)
    return f'<svg viewBox="0 0 {_WIDTH} {height:g}" role="img" aria-label="{alt}">{body}'
