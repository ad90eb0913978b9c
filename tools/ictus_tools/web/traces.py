"""Plots signals as a clinician expects them: a row each, a line each second, negative up."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh.models import ColumnDataSource, Div, FixedTicker, Label, PlainText, Range1d, Row, Select
from bokeh.plotting import figure

from ..review.pages import PAGE_S, Filters, Trace

_SCALES_UV_PER_MM = (2, 3, 5, 7, 10, 15, 20, 30, 50, 100, 200)
_CHOICES_HZ = {
    "High-pass": (0.1, 0.3, 0.5, 1, 2, 5),
    "Low-pass": (15, 30, 35, 70, 100),
    "Notch": (50, 60),
}
_OFF = "off"
_PX_PER_MM, _BAR_MM = 96 / 25.4, 10  # CSS's millimetre
_MIN_ROW_PX, _MIN_PX, _MAX_POINTS = 32, 420, 4000
INK, RED = "#1c2430", "#b3261e"
AXIS_PX = 90  # so that plots line up


def text(name: str, content: str = "", **styles: str) -> Div:
    """Return a block that never reads its content as HTML or TeX."""
    styles = {"white-space": "pre-wrap"} | {key.replace("_", "-"): v for key, v in styles.items()}
    return Div(
        text=content,
        render_as_text=True,
        disable_math=True,
        css_classes=[name],
        styles=styles,
        sizing_mode="stretch_width",
    )


def choice(title: str, options: Sequence[str], value: str, changed: Callable[[], None]) -> Select:
    select = Select(title=title, options=list(options), value=value)
    select.on_change("value", lambda attr, old, new: changed())
    return select


def bare_figure(name: str, height: int, x_range: Range1d, y_range: Range1d) -> figure:
    plot = figure(
        x_range=x_range, y_range=y_range, frame_height=height, tools="", toolbar_location=None
    )
    plot.update(name=name, sizing_mode="stretch_width", min_border_left=AXIS_PX)
    plot.ygrid.visible = False
    return plot


def _thinned(trace: Trace) -> tuple[np.ndarray, np.ndarray]:
    """Keep each pixel's extremes, so that no spike is lost."""
    if (width := 2 * (len(trace.values) // _MAX_POINTS)) < 2:
        return trace.times_s, trace.values
    end = len(trace.values) // width * width
    blocks = trace.values[:end].reshape(-1, width)
    extremes = np.column_stack([blocks.min(axis=1), blocks.max(axis=1)])
    return trace.times_s[: end : width // 2], extremes.ravel()


class TracePlot:
    """The plot, with its controls for the scale and the filters."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.times, self._rows = Range1d(0, PAGE_S), Range1d(-1, 1)
        self.figure = bare_figure("traces", _MIN_PX, self.times, self._rows)
        self._lines = ColumnDataSource({"xs": [], "ys": []}, name="lines")
        self.figure.multi_line("xs", "ys", source=self._lines, color=INK, line_width=1)
        self._bar = ColumnDataSource({"x": [], "y": []})
        self.figure.line("x", "y", source=self._bar, color=RED, line_width=3)
        self._legend = Label(x=0, y=0, x_offset=-6, text_align="right", text_color=RED)
        self._legend.update(text_font_size="12px", background_fill_color="white")
        self.figure.add_layout(self._legend)
        self._seconds, self._names = FixedTicker(), FixedTicker()
        self.figure.xaxis.ticker = self.figure.xgrid.ticker = self._seconds
        self.figure.yaxis.ticker = self._names
        self._labels: list[str] = []
        defaults = Filters()
        values_hz = defaults.high_pass_hz, defaults.low_pass_hz, defaults.notch_hz
        self._scale = choice("µV/mm", [str(each) for each in _SCALES_UV_PER_MM], "15", changed)
        self._filters = [
            choice(f"{title} (Hz)", [_OFF, *map(str, options)], str(hz or _OFF), changed)
            for (title, options), hz in zip(_CHOICES_HZ.items(), values_hz, strict=True)
        ]
        self.controls = Row(children=[self._scale, *self._filters])

    @property
    def filters(self) -> Filters:
        return Filters(*(None if e.value == _OFF else float(e.value) for e in self._filters))

    def show(self, traces: Sequence[Trace], onset_s: float, clock: Callable[[int], str]) -> None:
        """`clock` gives the label of a second."""
        uv_per_mm, rows = int(self._scale.value), max(len(traces), 1)
        row_px = max(_MIN_ROW_PX, _MIN_PX // (rows + 1))
        row_uv = uv_per_mm * row_px / _PX_PER_MM
        lines = [_thinned(each) for each in traces]
        self._lines.data = {
            "xs": [times_s for times_s, _ in lines],
            "ys": [(-row - uv / row_uv).astype(np.float32) for row, (_, uv) in enumerate(lines)],
        }
        self.times.update(start=onset_s, end=onset_s + PAGE_S)
        seconds = range(int(np.ceil(onset_s)), int(onset_s) + PAGE_S + 1)
        self._seconds.ticks = list(seconds)
        self.figure.xaxis.major_label_overrides = {each: clock(each) for each in seconds}
        bar_s, bottom = onset_s + 0.98 * PAGE_S, 0.1 - rows
        self._bar.data = {
            "x": [bar_s, bar_s],
            "y": [bottom, bottom + _BAR_MM * _PX_PER_MM / row_px],
        }
        self._legend.update(x=bar_s, y=bottom, text=f"{_BAR_MM * uv_per_mm} µV, negative up")
        if (labels := [each.name for each in traces]) != self._labels:
            self._labels, self._names.ticks = labels, [-row for row in range(len(labels))]
            self.figure.yaxis.major_label_overrides = {
                -row: PlainText(text=name) for row, name in enumerate(labels)
            }
            self._rows.update(start=-rows, end=1)
            self.figure.frame_height = row_px * (rows + 1)
