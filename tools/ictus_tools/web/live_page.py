"""The page of `ictus monitor --web`."""

from contextlib import AbstractContextManager

import numpy as np
from bokeh.document import Document
from bokeh.events import ConnectionLost
from bokeh.models import Button, Column, ColumnDataSource, CustomJS, Range1d, Row

from ictus_protocol.messages import SAMPLE_LOST, SAMPLE_SCORE_SHIFT, Action

from ..monitor.live_view import LiveView
from ..review.pages import PAGE_S, Trace
from .server import serve
from .traces import INK, RED, TracePlot, bare_figure, text

_REFRESH_MS = 250
_BUTTONS = {
    "Acknowledge": (Action.ACKNOWLEDGE, 0),
    "Mute for 10 minutes": (Action.MUTE, 600),
    "End the mute": (Action.MUTE, 0),
    "Confirm the alarm": (Action.CONFIRM, 0),
    "Reject the alarm": (Action.REJECT, 0),
    "I had a seizure": (Action.PRESS, 0),
}
_COLOURS = {"ok": "#1b6e3c", "alarm": RED}
_OTHER_COLOUR = "#8a5a00"
# A page that has lost its monitor must not go on showing that all is well.
_SHOW_LOSS = "state.text = 'NOT WATCHING: the monitor has stopped'; state.styles = styles"


def _banner(colour: str) -> dict[str, str]:
    return {"background": colour, "color": "white", "font-size": "1.6em", "padding": ".4em"}


class LivePage:
    def __init__(self, view: LiveView, document: Document) -> None:
        self._view, self._shown = view, view.recent
        self._state, self._quality, self._notes = text("state"), text("quality"), text("notes")
        self._traces = TracePlot(self._draw_signal)
        self._scores = ColumnDataSource({"x": [], "y": []}, name="scores")
        score_plot = bare_figure("score", 70, self._traces.times, Range1d(-0.05, 1.05))
        score_plot.yaxis.update(axis_label="score", ticker=[0, 0.5, 1])
        score_plot.xaxis.visible = False
        score_plot.line("x", "y", source=self._scores, color=INK)
        buttons = [Button(label=label) for label in _BUTTONS]
        for button, command in zip(buttons, _BUTTONS.values(), strict=True):
            button.on_click(lambda _, command=command: view.commands.put(command))
        above = [self._state, Row(children=buttons), self._notes, self._traces.controls]
        parts = [*above, self._traces.figure, score_plot, self._quality]
        document.title = "Ictus: monitor"
        document.add_root(Column(children=parts, sizing_mode="stretch_width", margin=10))
        lost = CustomJS(args={"state": self._state, "styles": _banner(INK)}, code=_SHOW_LOSS)
        document.js_on_event(ConnectionLost, lost)
        document.add_periodic_callback(self._refresh, _REFRESH_MS)
        self._draw_signal()
        self._refresh()

    def _refresh(self) -> None:
        view = self._view
        summary, status = view.summary, view.status
        notes = [summary.state.upper(), *summary.faults] if summary else ["CONNECTING"]
        notes += ["unacknowledged"] * bool(summary and summary.latched)
        notes += ["buzzer muted"] * bool(summary and summary.muted)
        if status and status.delay_s:
            notes.append(f"{status.delay_s} s left to cancel")
        self._state.text = ", ".join(notes).replace("_", " ")
        self._state.styles = _banner(_COLOURS.get(summary.state if summary else "", _OTHER_COLOUR))
        recording = f"recording to {path}" if (path := view.recording) else ""
        self._notes.text = "\n".join(filter(None, [view.outcome, view.problem, recording]))
        if view.recent is not self._shown:
            self._draw_signal()

    def _draw_signal(self) -> None:
        recent = self._shown = self._view.recent
        if recent is None:
            self._traces.show([], -PAGE_S, str)
            self._scores.data, self._quality.text = {"x": [], "y": []}, "No signal."
            return
        rate_hz, filters = recent.signal.rate_hz, self._traces.filters
        times_s = np.arange(-len(recent.words), 0) / rate_hz
        lost = (recent.words & SAMPLE_LOST != 0)[:, None]
        channels = np.where(lost, np.nan, recent.changes.cumsum(axis=0)).T
        traces = [
            Trace(name, times_s, filters.apply(x, rate_hz))
            for name, x in zip(recent.signal.channels, channels, strict=True)
        ]
        self._traces.show(traces, -PAGE_S, lambda second: f"{second} s")
        scores = (recent.words >> SAMPLE_SCORE_SHIFT) / 100
        self._scores.data = {"x": times_s[:: rate_hz // 8], "y": scores[:: rate_hz // 8]}
        self._quality.text = "\n".join(
            f"{each.channel}: {each.verdict} (mains {each.mains_uv:.0f} µV, noise "
            f"{each.noise_uv:.0f} µV, {each.clipped:.0%} clipped)"
            for each in recent.quality()
        )


def serve_live_page(view: LiveView) -> AbstractContextManager[str]:
    def build(document: Document) -> None:
        LivePage(view, document)

    return serve(build)
