"""The page of `ictus review`."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path

from bokeh.document import Document
from bokeh.events import DocumentReady, Tap
from bokeh.models import (
    BoxAnnotation,
    Button,
    Column,
    ColumnDataSource,
    CustomJS,
    Range1d,
    Row,
    Select,
    Slider,
    TextInput,
)

from ictus_protocol import IctusError
from ictus_trainer.recordings.annotations.verdicts import Judgement
from ictus_trainer.recordings.recording import Span

from ..report.times import clock
from ..review.collection import Collection
from ..review.pages import PAGE_S, montage_of, read_page, read_scores
from ..review.retraining import Retraining
from ..review.reviewed_recording import MAX_NOTE, ReviewedRecording
from .item_list import ItemList
from .server import serve
from .traces import INK, RED, TracePlot, bare_figure, choice, text

_BIPOLAR, _AS_RECORDED = "bipolar", "as recorded"
_CONTEXT_S = 55  # of the score, on each side of the page
_LEAD_S = 2  # of the page, before an onset
_MIN_S = 0.5
_SCRIPT = Path(__file__).with_name("review_page.mjs")


class ReviewPage:
    def __init__(
        self, collection: Collection, reviewer: str, retraining: Retraining, document: Document
    ) -> None:
        self._collection, self._reviewer, self._retraining = collection, reviewer, retraining
        self._document, self._is_drawing = document, False
        self._source: ReviewedRecording | None = next(iter(collection.sources), None)
        self._onset_s = 0.0
        self._list = ItemList(collection, self._guarded(self._open_item))
        self._heading = text("heading", font_weight="bold")
        self._status = text("status", "\n".join(collection.problems), min_height="1.5em")
        self._outcome = text("outcome", font_family="monospace")
        self._make_plots()
        document.title = "Ictus: review"
        document.add_root(self._layout())
        document.js_on_event(
            DocumentReady,
            CustomJS.from_file(_SCRIPT, buttons=self._keys, boxes=self._boxes),
        )
        self._guarded(self._open_item if self._list.selected else self._draw)()

    def _make_plots(self) -> None:
        redraw = self._guarded(self._draw)
        self._traces = TracePlot(redraw)
        self._montage = choice("Montage", [_BIPOLAR, _AS_RECORDED], _BIPOLAR, redraw)
        self._context, self._scores = Range1d(), ColumnDataSource({"x": [], "y": []}, name="scores")
        self._score_plot = bare_figure("score", 70, self._context, Range1d(-0.05, 1.05))
        self._score_plot.yaxis.update(axis_label="score", ticker=[0, 0.5, 1])
        self._score_plot.xaxis.axis_label = "seconds in the recording"
        self._score_plot.xaxis.formatter.use_scientific = False
        self._score_plot.step("x", "y", source=self._scores, mode="after", color=INK)
        self._score_plot.on_event(
            Tap, lambda tap: self._guarded(self._turn_to, tap.x - PAGE_S / 2)()
        )
        self._in_view = BoxAnnotation(fill_color=INK, fill_alpha=0.1, line_alpha=0)
        self._score_plot.add_layout(self._in_view)
        self._boxes = []
        for plot in (self._traces.figure, self._score_plot):
            box = BoxAnnotation(left=0, right=0, editable=True, resizable="x", movable="none")
            box.update(
                fill_color=RED,
                fill_alpha=0.08,
                line_color=RED,
                line_alpha=0.4,
                line_width=7,
                visible=False,
            )
            box.on_change("tags", lambda attr, old, new: self._guarded(self._move, *new[:2])())
            plot.add_layout(box)
            self._boxes.append(box)

    def _layout(self) -> Row:
        self._keys: dict[str, Button] = {}

        def button(label: str, key: str, action: Callable[..., None], *values: object) -> Button:
            shown = {"ArrowLeft": "←", "ArrowRight": "→", "ArrowUp": "↑", "ArrowDown": "↓"}
            self._keys[key] = Button(label=f"{label} ({shown.get(key, key.upper())})")
            self._keys[key].on_click(self._guarded(action, *values))
            return self._keys[key]

        self._note = TextInput(title="Note", max_length=MAX_NOTE, sizing_mode="stretch_width")
        self._note.on_change("value", lambda attr, old, new: self._guarded(self._save_note)())
        names = [(str(n), each.path.name) for n, each in enumerate(self._collection.sources)]
        self._files = Select(title="Recording", options=names, value="0", max_width=300)
        self._files.on_change("value", lambda attr, old, new: self._guarded(self._open_file)())
        self._slider = Slider(
            start=0, end=1, value=0, show_value=False, sizing_mode="stretch_width"
        )
        self._slider.on_change("value", lambda attr, old, new: self._guarded(self._turn_to, new)())
        self._retrain = Button(label="Retrain" + " and upload" * bool(self._retraining.port))
        self._retrain.on_click(self._start_retraining)
        moving = [
            button("Previous", "ArrowUp", self._list.step, -1),
            button("Next", "ArrowDown", self._list.step, 1),
            button("Page back", "ArrowLeft", self._turn_by, -PAGE_S),
            button("Page on", "ArrowRight", self._turn_by, PAGE_S),
            button("Go to its end", "e", self._turn_to_end),
        ]
        judging = [
            *(button(each.capitalize(), each[0], self._judge, each) for each in Judgement),
            button("Clear", "c", self._judge, None),
            button("Add a seizure here", "a", self._add),
        ]
        controls = Row(children=[self._files, self._montage, self._traces.controls])
        plots = [self._traces.figure, self._score_plot, self._slider]
        parts = [controls, self._heading, *plots, Row(children=moving), Row(children=judging)]
        left = Column(children=[self._list.table, self._retrain, self._outcome], width=560)
        right = Column(children=[*parts, self._note, self._status], sizing_mode="stretch_width")
        return Row(children=[left, right], sizing_mode="stretch_width", margin=10)

    def _guarded(self, action: Callable[..., None], *values: object) -> Callable[[], None]:
        """Return a callback that shows a failure, and ignores the changes that drawing makes."""

        def run() -> None:
            if not self._is_drawing:
                try:
                    action(*values)
                except (IctusError, OSError) as error:
                    self._status.text = f"That failed: {error}"

        return run

    @contextmanager
    def _drawing(self) -> Iterator[None]:
        self._is_drawing = True
        try:
            yield
        finally:
            self._is_drawing = False

    def _open_item(self) -> None:
        if item := self._list.selected:
            self._source = item.source
            self._turn_to(item.span.onset_s - _LEAD_S)

    def _open_file(self) -> None:
        self._source = self._collection.sources[int(self._files.value)]
        self._turn_to(0)

    def _turn_by(self, seconds: float) -> None:
        self._turn_to(self._onset_s + seconds)

    def _turn_to_end(self) -> None:
        if span := self._span_in_view():
            self._turn_to(span.end_s - PAGE_S / 2)

    def _turn_to(self, onset_s: float) -> None:
        last_s = self._source.recording.duration_s - PAGE_S if self._source else 0
        self._onset_s = max(min(round(onset_s), last_s), 0)
        self._draw()

    def _span_in_view(self) -> Span | None:
        """Return the selected item's, if it belongs to the recording that is shown."""
        item = self._list.selected
        return item.span if item and item.source and item.source is self._source else None

    def _draw(self) -> None:
        with self._drawing():
            source, span, onset_s = self._source, self._span_in_view(), self._onset_s
            for box in self._boxes:
                box.update(
                    left=span.onset_s if span else 0,
                    right=span.end_s if span else 0,
                    visible=bool(span),
                )
            verdict = source.verdict_on(span) if source and span else None
            self._note.value = verdict.note if verdict else ""
            self._traces.show([], onset_s, str) if source is None else self._draw_signal(source)
            if source is None:
                self._heading.text = "No EEG of this is here, so it cannot be judged."
                self._scores.data = {"x": [], "y": []}

    def _draw_signal(self, source: ReviewedRecording) -> None:
        recording, onset_s = source.recording, self._onset_s

        def time_of(second: float, pattern: str = "%H:%M:%S") -> str:
            return f"{time:{pattern}}" if (time := source.time_at(second)) else clock(second)

        self._heading.text = f"{source.path.name}, at {time_of(onset_s, '%H:%M:%S on %Y-%m-%d')}"
        self._files.value = str(self._collection.sources.index(source))
        self._slider.update(end=max(recording.duration_s - PAGE_S, 1), value=onset_s)
        montage = montage_of(recording, self._montage.value == _BIPOLAR)
        self._traces.show(
            read_page(recording, montage, onset_s, self._traces.filters), onset_s, time_of
        )
        if not montage:
            self._heading.text += "; no signal has a known unit, so give --unit"
        context = Span(onset_s - _CONTEXT_S, PAGE_S + 2 * _CONTEXT_S)
        self._context.update(start=context.onset_s, end=context.end_s)
        self._in_view.update(left=onset_s, right=onset_s + PAGE_S)
        scores = read_scores(source, context)
        self._scores.data = {"x": scores.times_s, "y": scores.values}

    def _save(
        self, span: Span, judgement: Judgement | None, note: str, replacing: Span | None
    ) -> None:
        assert self._source
        self._source.judge(span, judgement, self._reviewer, note, replacing)
        with self._drawing():
            self._list.refresh(self._source, span)
        self._draw()
        self._status.text = (
            f"Saved: {judgement or 'no verdict'}, from {span.onset_s:g} to {span.end_s:g} s."
        )

    def _selected_span(self) -> Span:
        if (span := self._span_in_view()) is None:
            raise IctusError("choose an alarm or press that has EEG, or add a seizure")
        return span

    def _judge(self, judgement: Judgement | None) -> None:
        self._save(self._selected_span(), judgement, self._note.value, None)

    def _save_note(self) -> None:
        """A note on an item with no verdict waits for one."""
        if (item := self._list.selected) and item.verdict and self._span_in_view():
            self._judge(item.verdict.judgement)

    def _move(self, *ends_s: float) -> None:
        """Giving an item its ends marks it as a seizure, unless it has another verdict."""
        before, item = self._selected_span(), self._list.selected
        onset_s, end_s = (round(each, 1) for each in sorted(ends_s))
        judgement = item.verdict.judgement if item and item.verdict else Judgement.SEIZURE
        span = Span(max(onset_s, 0), max(round(end_s - max(onset_s, 0), 1), _MIN_S))
        self._save(span, judgement, self._note.value, before)

    def _add(self) -> None:
        span = Span(self._onset_s + _LEAD_S, PAGE_S - 2 * _LEAD_S)
        if self._source is None or self._source.verdict_on(span):
            raise IctusError("go to a page of EEG that has no verdict yet")
        self._save(span, Judgement.SEIZURE, "", None)

    def _start_retraining(self) -> None:
        def finish(outcome: str) -> None:
            self._outcome.text, self._retrain.disabled = outcome, False

        def work() -> None:
            self._document.add_next_tick_callback(partial(finish, self._retraining.run()))

        self._outcome.text, self._retrain.disabled = "Retraining...", True
        threading.Thread(target=work, daemon=True).start()


def serve_review_page(
    collection: Collection, reviewer: str, retraining: Retraining
) -> AbstractContextManager[str]:
    def build(document: Document) -> None:
        ReviewPage(collection, reviewer, retraining, document)

    return serve(build)
