"""The tables of docs/reference/results.md, in Markdown, with the published results beside ours."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ictus_tools.power.cascade_cost import costs
from ictus_tools.report import columns
from ictus_tools.report.columns import GMEAN, Column, Summary
from ictus_trainer.evaluation import Evaluation
from ictus_trainer.evaluation.metrics import summarise
from ictus_trainer.scoring import Score

from ..marked_tables import Rows
from .detection import (
    ABLATIONS,
    ALL,
    CAPACITIES,
    EXPERIMENTS,
    HELD_OUT,
    MITDB,
    PAPERS,
    SEIZEIT2,
    SZDB,
)
from .false_alarms import CONFIDENCES, GROUPS

_SHIPPED = ("default", "pretrained")
_GROUPS = {"all 19": ALL, "the paper's": PAPERS, "held out": HELD_OUT}
_LEARNED = ("No real signature", "5 + 5", "Up to 64")
_RATE = columns.FALSE_ALARMS_A_DAY


@dataclass(frozen=True)
class Measured:
    detection: Mapping[str, Evaluation]  # by the experiment's name
    everyday: Mapping[str, Mapping[str, Sequence[Summary]]] = field(default_factory=dict)
    _summaries: dict[object, dict[str, Any]] = field(default_factory=dict)

    def scores(self, name: str, cases: frozenset[str] = ALL) -> dict[str, Any]:
        """Return what scores.json would have for these of an experiment's cases."""
        if (name, cases) not in self._summaries:
            self._summaries[name, cases] = self.detection[name].of(cases).as_json()
        return self._summaries[name, cases]

    def on_everyday(self, name: str, groups: Sequence[str] = GROUPS, at: int = 0) -> Summary:
        """Summarise an experiment's models on everyday EEG, a cascade's at CONFIDENCES[at]."""
        counts = ({**self.everyday[name][group][at], "latencies_s": ()} for group in groups)
        return summarise([Score(**each) for each in counts], average=False, intervals=False)


def _headings(shown: Iterable[Column]) -> list[str]:
    return [each.heading[0].upper() + each.heading[1:] for each in shown]


def _gmean(summary: Summary) -> str:
    interval = GMEAN.interval(summary)
    return f"{GMEAN.cell(summary)} ({interval})" if interval else GMEAN.cell(summary)


def _with_rate_of(others: Summary, patients: Summary) -> Summary:
    """Return the patients' summary with the false alarms of people who have no seizure."""
    names = ("false_alarms", "false_alarms_a_day", "seizure_free_s")
    return {**patients, **{name: others[name] for name in names}}


def _at_capacity(scores: Mapping[str, Any], capacity: int) -> Any:
    return scores["resized"][CAPACITIES.index(capacity)]["overall"]


def _learned(scores: Mapping[str, Any]) -> Iterator[str]:
    return map(
        _gmean, (scores["learning"][0]["overall"], *(_at_capacity(scores, n) for n in (10, 64)))
    )


def _unseen(measured: Measured) -> Rows:
    yield "`--recipe`", "Cases", *_LEARNED
    for recipe in _SHIPPED:
        for group, cases in _GROUPS.items():
            yield f"`{recipe}`", group, *_learned(measured.scores(recipe, cases))
    yield "published", "the paper's", "72.2", "79.2", ""


def _signatures(measured: Measured) -> Rows:
    yield "Real signatures a class", *"12345"
    for recipe in _SHIPPED:
        scores = measured.scores(recipe, PAPERS)
        yield f"`{recipe}`", *(GMEAN.cell(_at_capacity(scores, 2 * each)) for each in range(1, 6))
    yield "published", "71.3", "", "", "", "79.2"


def _ablations(measured: Measured) -> Rows:
    published = {
        "no-re2cons": "76.8",
        "real-seizures": "80.2",
        "paper": "72.2, and 79.2 with 5 + 5",
    }
    yield "`--recipe`", *_LEARNED, "Published"
    for recipe in ABLATIONS:
        scores = measured.scores(f"{recipe} in two folds", PAPERS)
        yield f"`{recipe}`", *_learned(scores), published.get(recipe, "")


def _alarms(measured: Measured) -> Rows:
    shown = (
        *(columns.FOUND, columns.LONG_FOUND, columns.EVENT_SENSITIVITY, _RATE),
        *(columns.LATENCY, columns.IN_ALARM, columns.IN_FAULT),
    )
    yield "`--recipe`", "Cases", *_headings(shown)
    for recipe in _SHIPPED:
        others = measured.scores(recipe, frozenset(measured.detection[recipe].seizure_free))
        for group, cases in _GROUPS.items():
            patients = measured.scores(recipe, cases)["learning"][0]["overall"]
            overall = _with_rate_of(others["learning"][0]["seizure_free"], patients)
            yield f"`{recipe}`", group, *(each.cell(overall) for each in shown)


def _background(measured: Measured) -> Rows:
    shown = (
        columns.HOURS,
        columns.FALSE_ALARMS,
        _RATE,
        columns.RAISED,
        columns.IN_ALARM,
        columns.IN_FAULT,
    )
    yield "Model", "People", *_headings(shown)
    for name in (*_SHIPPED, "forest, unseen"):
        for source in ("clinic", "headset"):
            people = frozenset(
                p for p in measured.detection[name].seizure_free if p.startswith(source)
            )
            scores = measured.scores(name, people)
            summary = (scores["learning"] or [scores])[0]["seizure_free"]
            model = f"`{name}`" if name in _SHIPPED else name
            yield model, f"{len(people)} {source}", *(each.cell(summary) for each in shown)


def _forest_and_knn(measured: Measured) -> Rows:
    shown = (columns.FOUND, columns.EVENT_SENSITIVITY, columns.LATENCY)
    found, *headings = _headings(shown)
    yield "`--detector`", "Gmean, %", found, *_headings([_RATE]), *headings, "Published"
    for name, arguments, published in (
        ("forest", "forest --scheme personal", "gmean 93.6"),
        ("forest, borrowing", "forest --scheme personal --borrow ...", ""),
        ("forest, all channels", "forest --scheme personal --channels all", "gmean 96.4"),
        ("forest, past", "forest --scheme past", ""),
        ("forest, unseen", "forest --scheme unseen", "gmean 80.5"),
        ("knn", "knn --scheme personal", ""),
        ("knn, paper", "knn --scheme personal --recipe paper", "52 of 55, after 8.3 s"),
    ):
        overall = measured.scores(name)["overall"]
        found, *cells = (each.cell(overall) for each in shown)
        models = name.removesuffix(", past")  # after the last record, all of them are past
        known = models in measured.everyday
        rate = _RATE.cell(measured.on_everyday(models)) if known else "unmeasured"
        yield f"`{arguments}`", _gmean(overall), found, rate, *cells, published


def _borrowing(measured: Measured) -> Rows:
    rates = ("False alarms a day, lending amplifiers", "On the headset")
    yield "Personal forest", "Seizures found", *rates, "In alarm, %"
    for heading, name in (("alone", "forest"), ("borrowing", "forest, borrowing")):
        found = columns.FOUND.cell(measured.scores(name)["overall"])
        cells = (_RATE.cell(measured.on_everyday(name, [group])) for group in GROUPS)
        yield heading, found, *cells, columns.IN_ALARM.cell(measured.on_everyday(name))


def _feedback(measured: Measured) -> Rows:
    yield "`--recipe`", "Wrong windows before feedback", "After", "Gmean before", "After"
    for recipe, name in (("default", "knn feedback"), ("paper", "knn feedback, paper")):
        ends = [measured.scores(name)["learning"][at]["overall"] for at in (0, -1)]
        wrong = (f"{each['false_positives'] + each['false_negatives']:,}" for each in ends)
        yield f"`{recipe}`", *wrong, *map(GMEAN.cell, ends)


def _cascade(name: str, measured: Measured) -> Rows:
    experiment = EXPERIMENTS[name]
    points = [
        {**point, **costs(experiment.detector, experiment.signal(), point["level_shares"])}
        for point in measured.scores(name, experiment.cases)["cascade"]
        if point["confidence"] in CONFIDENCES
    ]
    shown, rows = columns.of_cascade(points)
    yield "Confidence", *_headings(shown)
    for at, (confidence, summary) in enumerate(rows):
        if name in measured.everyday:
            summary = _with_rate_of(measured.on_everyday(name, at=at), summary)
        yield confidence, *(each.cell(summary) for each in shown)


def _ecg_alarms(measured: Measured) -> Rows:
    shown = (columns.HOURS, columns.FOUND, columns.LATENCY)
    wrong = (columns.FALSE_ALARMS, _RATE, columns.IN_ALARM, columns.IN_FAULT)
    yield "Records", *_headings((*shown, *wrong))
    for heading, cases, people in (
        ("szdb, with a seizure", SZDB, "overall"),
        ("szdb, without", SZDB, "seizure_free"),
        ("SeizeIT2", SEIZEIT2, "overall"),
        ("MIT-BIH Arrhythmia", MITDB, "seizure_free"),
    ):
        summary = measured.scores("ecg", cases)[people]
        cells = (each.cell(summary) for each in (*shown, *wrong))
        yield heading, *("" if cell in ("n/a", "0 of 0") else cell for cell in cells)


@dataclass(frozen=True)
class Table:
    rows: Callable[[Measured], Rows]
    experiments: Sequence[str]  # that it needs


_PERSONAL = [name for name in EXPERIMENTS if name.split(",")[0] in ("forest", "knn")]

TABLES = {
    "unseen": Table(_unseen, _SHIPPED),
    "signatures": Table(_signatures, _SHIPPED),
    "ablations": Table(_ablations, [f"{recipe} in two folds" for recipe in ABLATIONS]),
    "alarms": Table(_alarms, _SHIPPED),
    "background": Table(_background, (*_SHIPPED, "forest, unseen")),
    "forest and knn": Table(_forest_and_knn, _PERSONAL),
    "borrowing": Table(_borrowing, ("forest", "forest, borrowing")),
    "feedback": Table(_feedback, ("knn feedback", "knn feedback, paper")),
    "forest cascade": Table(partial(_cascade, "forest cascade"), ["forest cascade"]),
    "ecg cascade": Table(partial(_cascade, "ecg"), ["ecg"]),
    "ecg alarms": Table(_ecg_alarms, ["ecg"]),
}
