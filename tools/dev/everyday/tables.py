"""The tables and the plot of docs/reference/pretrained.md."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from scipy.special import expit

from ictus_device.model import AlarmRule
from ictus_protocol.messages import SCORE_ONE
from ictus_trainer.calibration import LeftOut, Performance, calibrate, measure

from ..marked_tables import Rows
from . import troubles
from .data import EVERYDAY, PATIENTS
from .folds import Scored

_PAIR = ("Seizures of 20 s or more found", "Median latency", "False alarms", "A day")


def left_out(scored: Iterable[Scored]) -> list[LeftOut]:
    return [each.left_out for each in scored]


def share(part: int, whole: int) -> str:
    return f"{part} of {whole} ({part / whole:.0%})"


def false_alarms(result: Performance) -> list[str]:
    rate = result.false_alarms_a_day
    return [f"{result.false_alarms} in {result.hours:.1f} h", "" if rate is None else f"{rate:.1f}"]


def pair(scored: Iterable[Scored], rule: AlarmRule) -> list[str]:
    result = measure(left_out(scored), rule)
    latency = "" if result.latency_s is None else f"{result.latency_s:.0f} s"
    return [
        share(result.long_seizures_found, result.long_seizures),
        latency,
        *false_alarms(result),
    ]


def _rule(rule: AlarmRule) -> list[str]:
    return [f"{rule.threshold / SCORE_ONE:.2f}", f"{rule.raise_after} s"]


def points(
    scored: Sequence[Scored], rules: Mapping[str, AlarmRule], former: Sequence[Scored]
) -> Rows:
    yield "Model", "Threshold", "For", *_PAIR
    for name in ("low", "normal", "high"):
        yield f"`{name}`", *_rule(rules[name]), *pair(scored, rules[name])
    own = former[0].left_out.model.alarm
    yield "`pretrained-1`", *_rule(own), *pair(former, own)


def set_aside(scored: Sequence[Scored]) -> Rows:
    """Score the people who were set aside with a threshold that was chosen without them."""
    aside, others = ([s for s in scored if s.item.is_set_aside == x] for x in (True, False))
    rule = calibrate(left_out(others), scored[0].left_out.model.alarm)["normal"]
    yield "People", "Threshold", "For", *_PAIR
    yield "development", *_rule(rule), *pair(others, rule)
    yield "set aside", *_rule(rule), *pair(aside, rule)


def _of_source(scored: Sequence[Scored], source: str, rule: AlarmRule) -> str:
    result = measure(left_out(s for s in scored if s.item.source == source), rule)
    if source in PATIENTS:
        return f"{share(result.long_seizures_found, result.long_seizures)} found"
    count, rate = false_alarms(result)
    return count + f", {rate} a day" * bool(rate)


def sources(
    scored: Sequence[Scored], by_source: Sequence[Scored], rule: AlarmRule, former: Sequence[Scored]
) -> Rows:
    yield "Source", "People", "`normal`", "With the whole source left out", "`pretrained-1`"
    for source in PATIENTS | EVERYDAY:
        people = {each.item.person for each in scored if each.item.source == source}
        cells = (_of_source(each, source, rule) for each in (scored, by_source))
        yield (
            source,
            str(len(people)),
            *cells,
            _of_source(former, source, former[0].left_out.model.alarm),
        )


def robustness(scored: Sequence[Scored], rule: AlarmRule) -> Rows:
    found = troubles.found_in_clean_signal(scored, rule)
    everyday = [each for each in scored if each.item.source in EVERYDAY]
    yield "Signal", "Seizures still found", "False alarms", "A day"
    yield "clean", share(len(found), len(found)), *false_alarms(measure(left_out(everyday), rule))
    for name, trouble in troubles.TROUBLES.items():
        kept = share(troubles.still_found(found, trouble, rule), len(found))
        yield name, kept, *false_alarms(measure([trouble(each) for each in everyday], rule))
    kept = share(sum(troubles.keeps_alarm(each, rule) for each in found), len(found))
    yield "the seizure lasts ten minutes, and one alarm must last to its end", kept, "", ""


def curve(
    scored: Sequence[Scored], rule: AlarmRule, thresholds: Iterable[float]
) -> list[Performance]:
    return [
        measure(left_out(scored), replace(rule, threshold=round(t * SCORE_ONE))) for t in thresholds
    ]


def curve_figure(
    scored: Sequence[Scored], rules: Mapping[str, AlarmRule], former: Sequence[Scored]
) -> Figure:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()

    def plot(results: Sequence[Performance], style: str, label: str | None = None) -> None:
        rates = [each.false_alarms_a_day or 0 for each in results]
        axes.plot(rates, [100 * each.found_share for each in results], style, label=label)

    for index, name in enumerate(("low", "normal", "high")):
        rule = rules[name]
        plot(
            curve(scored, rule, expit(np.arange(-2.5, 4.1, 0.25))),
            f"C{index}-",
            f"{name}: {rule.raise_after} s",
        )
        plot([measure(left_out(scored), rule)], f"C{index}o")
    own = former[0].left_out.model.alarm
    plot(
        curve(former, own, np.arange(0.47, 0.75, 0.01)),
        "k--",
        "pretrained-1, on its own CHB-MIT training data",
    )
    plot([measure(left_out(former), own)], "ko")
    axes.set_xscale("symlog", linthresh=1)
    axes.set(
        xlim=(0, 300),
        ylim=(0, 100),
        xlabel="false alarms a day",
        ylabel="seizures of 20 s or more found, %",
    )
    axes.set_xticks([0, 1, 4, 10, 30, 100, 300], ["0", "1", "4", "10", "30", "100", "300"])
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return figure
