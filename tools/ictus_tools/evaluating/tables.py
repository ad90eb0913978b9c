"""A study's tables: as data frames and CSV with every metric, and as text and LaTeX with a few."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ictus_trainer.calibration import MIN_RATE_HOURS
from ictus_trainer.recordings.limits import DAY_S

from ..report import columns
from ..report.columns import Column, Summary
from ..report.spreadsheets import inert
from .study import Scores, Study

if TYPE_CHECKING:
    import pandas as pd

Row = tuple[tuple[object, ...], Summary]  # the values of the table's keys, and the metrics

# Each table's keys after the model's name, and the columns that it shows.
_LAYOUTS: dict[str, tuple[tuple[str, ...], Sequence[Column]]] = {
    "overall": ((), columns.BRIEF),
    "differences": (("baseline", "group"), columns.DIFFERENCES),
    "patients": (("patient",), columns.BRIEF),
    "seizure_free": ((), columns.SEIZURE_FREE),
    "seizure_free_people": (("person",), columns.SEIZURE_FREE),
    "curve": (("threshold",), columns.PERFORMANCE),
    "cascade": (("confidence",), columns.BRIEF),
    "learning": (("seizures_learned",), columns.BRIEF),
    "resized": (("signatures",), columns.BRIEF),
    "wearing": (("lessons", "board"), columns.PERFORMANCE),
}
NAMES = tuple(_LAYOUTS)

_LATEX = str.maketrans(
    {each: f"\\{each}" for each in "#$%&_{}"}
    | {each: f"{{{each}}}" for each in "[]*"}  # which a line break before them would take
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


@dataclass(frozen=True)
class Table:
    keys: Sequence[str]
    shown: Sequence[Column]
    rows: Sequence[Row]

    @property
    def headings(self) -> list[str]:
        return [*(key.replace("_", " ") for key in self.keys), *(x.heading for x in self.shown)]

    def cells(self) -> Iterator[list[str]]:
        def cell(column: Column, row: Summary) -> str:
            interval = column.interval(row)
            return f"{column.cell(row)} ({interval})" if interval else column.cell(row)

        for keys, row in self.rows:
            yield [*map(str, keys), *(cell(column, row) for column in self.shown)]

    def frame(self) -> "pd.DataFrame":
        import pandas as pd  # slow to import

        def record(keys: Sequence[object], row: Summary) -> dict[str, Any]:
            fields: dict[str, Any] = dict(zip(self.keys, keys, strict=True))
            intervals = row.get("intervals", {})
            for name, value in row.items():
                if name not in fields and not isinstance(value, dict | list):
                    fields[name] = float("nan") if value is None else value
                if name in intervals:
                    ends = intervals[name] or [float("nan")] * 2
                    fields[f"{name}_low"], fields[f"{name}_high"] = ends
            return fields

        return pd.DataFrame([record(*each) for each in self.rows]).set_index([*self.keys])

    def csv(self) -> str:
        frame = self.frame().reset_index()
        for key in self.keys:
            frame[key] = [inert(each) if isinstance(each, str) else each for each in frame[key]]
        return frame.to_csv(index=False, lineterminator="\n")

    def latex(self) -> str:
        def line(cells: Sequence[str]) -> str:
            texts = [" ".join(each.split()).translate(_LATEX) for each in cells]
            numbers = (each.replace("-", "$-$") for each in texts[len(self.keys) :])
            return " & ".join([*texts[: len(self.keys)], *numbers]) + r" \\"

        lines = (
            "% Needs \\usepackage{booktabs}. Parentheses hold 95% bootstrap intervals.",
            f"\\begin{{tabular}}{{{'l' * len(self.keys)}{'r' * len(self.shown)}}}",
            *(r"\toprule", line(self.headings), r"\midrule"),
            *map(line, self.cells()),
            *(r"\bottomrule", r"\end{tabular}", ""),
        )
        return "\n".join(lines)


def over_everyone(point: Summary) -> Summary:
    """Return the patients' seizures, with the false alarms of people with no seizures too."""
    groups = [each for each in (point["overall"], point["seizure_free"]) if each]
    pooled = {key: sum(x[key] for x in groups) for key in ("false_alarms", "seizure_free_s")}
    has_rate = pooled["seizure_free_s"] >= MIN_RATE_HOURS * 3600
    rate = pooled["false_alarms"] * DAY_S / pooled["seizure_free_s"] if has_rate else None
    kept = ("seizures", "seizures_found", "found_share", "latency_s", "alarm_share")
    return {key: point["overall"][key] for key in kept} | pooled | {"false_alarms_a_day": rate}


def _rows(name: str, scores: Scores) -> list[Row]:
    keys, _ = _LAYOUTS[name]
    if name in ("patients", "seizure_free_people"):
        return [((person,), row) for person, row in scores[name].items()]
    if name == "seizure_free":
        return [((), scores[name])] if scores[name] else []
    if name == "wearing":
        boards = ("learning", "not_learning")
        return [((x["lessons"], board), x[board]) for x in scores[name] for board in boards]
    if not scores["patients"]:
        return []
    if name == "overall":
        return [((), scores[name])]
    if name == "curve":
        return [((each["threshold"],), over_everyone(each)) for each in scores["sweep"]]

    def own(point: Summary) -> Summary:
        return {**{k: v for k, v in point.items() if k != "seizure_free"}, **point["overall"]}

    return [((each[keys[0]],), own(each)) for each in scores[name]]


def tables_of(study: Study) -> dict[str, Table]:
    """Return those that have a row."""
    tables = {}
    for name, (keys, shown) in _LAYOUTS.items():
        rows: list[Row]
        if name == "differences":
            rows = [((x["model"], x["baseline"], x["group"]), x) for x in study.differences]
        else:
            rows = [
                ((model, *values), row)
                for model, scores in study.scores.items()
                for values, row in _rows(name, scores)
            ]
        if rows:
            tables[name] = Table(("model", *keys), shown, rows)
    return tables
