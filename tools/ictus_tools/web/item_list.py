"""The review page's list of alarms and presses."""

from collections.abc import Callable

from bokeh.models import ColumnDataSource, CustomJS, DataTable, TableColumn

from ictus_trainer.recordings.recording import Span, overlap

from ..report.times import clock, length
from ..review.collection import Collection, Item
from ..review.reviewed_recording import ReviewedRecording

_WIDTHS = {"When": 150, "What": 75, "Length": 60, "Wearer": 75, "Verdict": 65, "File": 120}


def _cells(item: Item) -> tuple[str, ...]:
    entry, verdict = item.entry, item.verdict
    return (
        f"{item.onset:%Y-%m-%d %H:%M:%S}" if item.onset else f"no date, {clock(item.span.onset_s)}",
        entry.kind,
        "" if item.length_s is None else length(item.length_s),
        entry.answer,
        verdict.judgement if verdict else "" if item.source else "no EEG",
        item.origin,
    )


class ItemList:
    """It starts at the first item that awaits a verdict."""

    def __init__(self, collection: Collection, chosen: Callable[[], None]) -> None:
        self._collection, self._rows = collection, ColumnDataSource(name="items")
        self._fill()
        waiting = [n for n, each in enumerate(self._items) if each.source and not each.verdict]
        self._rows.selected.indices = waiting[:1] or [0][: len(self._items)]
        self._rows.selected.on_change("indices", lambda attr, old, new: chosen())
        self.table = DataTable(
            source=self._rows,
            columns=[TableColumn(field=name, title=name, width=px) for name, px in _WIDTHS.items()],
            index_position=None,
            sortable=False,
            reorderable=False,
            width=550,
            height=480,
        )
        # A table redraws by itself only if its number of rows changes.
        redraw = CustomJS(args={"view": self.table.view}, code="view.change.emit()")
        self._rows.js_on_change("data", redraw)

    def _fill(self) -> None:
        self._items = self._collection.items()
        rows = [_cells(each) for each in self._items]
        self._rows.data = {name: [str(row[n]) for row in rows] for n, name in enumerate(_WIDTHS)}

    @property
    def _index(self) -> int | None:
        return next((n for n in self._rows.selected.indices if n < len(self._items)), None)

    @property
    def selected(self) -> Item | None:
        return None if self._index is None else self._items[self._index]

    def step(self, by: int) -> None:
        if self._items:
            wanted = 0 if self._index is None else self._index + by
            self._rows.selected.indices = [min(max(wanted, 0), len(self._items) - 1)]

    def refresh(self, source: ReviewedRecording, span: Span) -> None:
        """Show a new verdict, and select an item that it is about: the same one, if possible."""
        before = self.selected
        self._fill()
        found = [
            n for n, e in enumerate(self._items) if e.source is source and overlap(e.span, span)
        ]
        self._rows.selected.indices = ([n for n in found if self._items[n] == before] or found)[:1]
