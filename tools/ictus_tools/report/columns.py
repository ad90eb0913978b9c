"""How an evaluation's metrics are shown: on the terminal, in its report and in the docs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ictus_trainer.calibration import MIN_RATE_HOURS, Performance
from ictus_trainer.scoring import LONG_SEIZURE_S

Summary = Mapping[str, Any]  # a patient's part of scores.json, or the overall one


@dataclass(frozen=True)
class Column:
    heading: str
    metric: str
    scale: float = 100
    digits: int = 1
    counts: tuple[str, str] | None = None  # to show instead of the metric, as "3 of 4"

    def _number(self, value: float) -> str:
        return f"{self.scale * value:,.{self.digits}f}"

    def cell(self, summary: Summary) -> str:
        if self.counts:
            return " of ".join(str(summary[name]) for name in self.counts)
        return "n/a" if summary[self.metric] is None else self._number(summary[self.metric])

    def interval(self, summary: Summary) -> str:
        """Return the 95% interval, or "" if the metric has none."""
        ends = summary.get("intervals", {}).get(self.metric)
        return " to ".join(map(self._number, ends)) + "%" * bool(self.counts) if ends else ""


class _Rate(Column):
    def cell(self, summary: Summary) -> str:
        """Show the count and the hours where they are too few for a rate."""
        if summary[self.metric] is None:
            return f"{summary['false_alarms']:,} in {summary['seizure_free_s'] / 3600:.2f} h"
        return super().cell(summary)


RATE_NOTE = (
    f"False alarms a day are over seizure-free time. With under {MIN_RATE_HOURS:g} h of it there "
    "is no rate, and the count and the hours are shown."
)

GMEAN = Column("gmean, %", "gmean")
EVENT_SENSITIVITY = Column("event sensitivity, %", "event_sensitivity")
EVENT_F1 = Column("event F1, %", "event_f1")
FALSE_ALARMS = Column("false alarms", "false_alarms", 1, 0)
FALSE_ALARMS_A_DAY = _Rate("false alarms a day", "false_alarms_a_day", 1)
RAISED = Column("times raised", "alarms", 1, 0)
FOUND = Column("seizures found", "found_share", counts=("seizures_found", "seizures"))
LONG_FOUND = Column(
    f"of {LONG_SEIZURE_S} s or more",
    "long_found_share",
    counts=("long_seizures_found", "long_seizures"),
)
LATENCY = Column("latency, s", "latency_s", 1)
IN_ALARM = Column("in alarm, %", "alarm_share")
IN_FAULT = Column("in fault, %", "fault_share")
HOURS = Column("hours", "duration_s", 1 / 3600, 2)

WINDOWS = (Column("sensitivity, %", "sensitivity"), Column("specificity, %", "specificity"), GMEAN)
EVENTS = (
    EVENT_SENSITIVITY,
    Column("event precision, %", "event_precision"),
    EVENT_F1,
    FALSE_ALARMS,
    FALSE_ALARMS_A_DAY,
)
ALARMS = (FOUND, LONG_FOUND, LATENCY, IN_ALARM, IN_FAULT, HOURS)
BRIEF = (GMEAN, EVENT_F1, FOUND, FALSE_ALARMS, FALSE_ALARMS_A_DAY, LATENCY)
PERFORMANCE = (FOUND, FALSE_ALARMS_A_DAY, LATENCY)
SEIZURE_FREE = (HOURS, FALSE_ALARMS, FALSE_ALARMS_A_DAY, RAISED, IN_ALARM, IN_FAULT)
DIFFERENCES = (
    Column("gmean, points", "gmean"),
    Column("event F1, points", "event_f1"),
    Column("seizures found, points", "found_share"),
    FALSE_ALARMS,
    Column(FALSE_ALARMS_A_DAY.heading, FALSE_ALARMS_A_DAY.metric, 1),
    LATENCY,
)
DIFFERENCES_NOTE = (
    "A difference is the model's metric less the baseline's. Its 95% interval resamples the same "
    "people for both, or a sole person's recordings."
)


def of_cascade(points: Sequence[Summary]) -> tuple[list[Column], list[tuple[str, Summary]]]:
    """Return the columns and the rows that show a cascade's sweep."""
    levels = [f"level {n}" for n in range(1, len(points[0]["level_shares"]) + 1)]
    shown = [
        GMEAN,
        Column("pooled, %", "pooled_gmean"),
        FOUND,
        FALSE_ALARMS_A_DAY,
        *(Column(f"{level}, %", level) for level in levels),
        Column("cycles", "cycles_estimate", 1, 0),
        Column("classifying saved, %", "classifying_saved"),
        Column("days", "battery_days", 1, 3),
    ]
    return shown, [
        (
            f"{point['confidence']:.2f}",
            {**point, **point["overall"], **dict(zip(levels, point["level_shares"], strict=True))},
        )
        for point in points
    ]


def of_wearing(points: Sequence[Summary]) -> tuple[list[Column], list[tuple[str, Summary]]]:
    """Return the columns and the rows that compare a learning board with one that is not."""
    return [FOUND, FALSE_ALARMS_A_DAY, LATENCY], [
        row
        for point in points
        for row in (
            (point["lessons"], point["learning"]),
            ("  not learning", point["not_learning"]),
        )
    ]


def of_performance(point: Summary) -> Summary:
    """Return the row that shows a manifest's measurement of one alarm rule."""
    rate = Performance(**point).false_alarms_a_day
    return {**point, "false_alarms_a_day": rate, "seizure_free_s": 3600 * point["hours"]}


def of_calibration(points: Mapping[str, Summary]) -> list[tuple[str, Summary]]:
    """Return the rows that show a manifest's calibration, from the lowest sensitivity."""
    return [(name, of_performance(points[name])) for name in ("low", "normal", "high")]


def of_quantising(cost: Summary) -> str:
    """Return what quantising an imported network changed, from its manifest."""
    return (
        f"{cost['windows_agreeing']:,} of {cost['windows']:,} windows keep onnxruntime's class "
        f"({cost['windows_agreeing'] / cost['windows']:.2%}). Scores move by "
        f"{cost['mean_score_error']:.4f} on average, and by {cost['max_score_error']:.4f} at most."
    )
