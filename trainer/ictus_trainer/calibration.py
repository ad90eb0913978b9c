"""Chooses a model's low, normal and high alarm rules on recordings that it was not fitted to."""

import math
import statistics
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ictus_device.model import AlarmRule, DeviceModel
from ictus_device.pipeline import Trace
from ictus_device.rerun import with_other_alarm
from ictus_protocol.messages import SCORE_ONE, State

from .recordings.recording import Recording, Span
from .scoring import Score, decision_times_s, is_seizure_free, score_decisions, seizure_free_s

# A shorter time gives no rate of false alarms: even none in it could mean 24 a day (95% limit).
MIN_RATE_HOURS = 3.0

# An alarm that never stops finds every seizure, and counts as few false alarms. So no threshold
# may keep it raised for more than this share of the seizure-free time.
_MAX_ALARM_SHARE = 0.1
# A threshold that just finds n seizures can be expected to find n / (n + 1) of new ones. With fewer
# than this, that is under the share that `normal` aims for.
_MIN_SEIZURES = 5
_THRESHOLDS = range(SCORE_ONE // 100, SCORE_ONE)


@dataclass(frozen=True)
class _Aim:
    """The threshold is the lowest within the budget, unless that finds too few seizures."""

    false_alarms_a_day: float
    min_found_share: float
    duration: float  # of the seizure decisions that raise an alarm, relative to the detector's own


_AIMS = {"normal": _Aim(4, 0.82, 1), "low": _Aim(1, 0.65, 1.5), "high": _Aim(24, 0.88, 0.5)}


@dataclass(frozen=True)
class LeftOut:
    """A recording, as decided by a model that was not fitted to it."""

    model: DeviceModel
    trace: Trace
    seizures: Sequence[Span]
    duration_s: float


@dataclass(frozen=True)
class Performance:
    """What one alarm rule did. Long seizures last 20 s or more."""

    seizures: int
    seizures_found: int
    long_seizures: int
    long_seizures_found: int
    latency_s: float | None  # the median
    false_alarms: int
    hours: float  # in which an alarm would have been false

    @property
    def found_share(self) -> float:
        """Of the long seizures, or of all if none is long. With no seizure it is 1."""
        if self.long_seizures:
            return self.long_seizures_found / self.long_seizures
        return self.seizures_found / self.seizures if self.seizures else 1.0

    @property
    def false_alarms_a_day(self) -> float | None:
        return 24 * self.false_alarms / self.hours if self.hours >= MIN_RATE_HOURS else None


def measure(recordings: Sequence[LeftOut], rule: AlarmRule) -> Performance:
    """Run the core's alarm with this rule over each recording's scores."""
    total, model = Score(), recordings[0].model.with_alarms(rule)
    for each in recordings:
        if each.seizures or (each.trace.decisions["score"] > rule.threshold).any():
            decisions = with_other_alarm(each.trace, model)
            total += score_decisions(decisions, model.signal, each.seizures, each.duration_s)
    return Performance(
        *(total.seizures, total.seizures_found, total.long_seizures, total.long_seizures_found),
        latency_s=statistics.median(total.latencies_s) if total.latencies_s else None,
        false_alarms=total.false_alarms,
        hours=sum(seizure_free_s(each.seizures, each.duration_s) for each in recordings) / 3600,
    )


def _distinct(rules: dict[str, AlarmRule]) -> dict[str, AlarmRule]:
    """Where one decision raises the alarm already, `high` can only have a lower threshold."""
    normal = rules["normal"]
    if rules["high"] != normal:
        return rules
    return rules | {"high": replace(normal, threshold=normal.threshold // 2)}


def default_rules(rule: AlarmRule) -> dict[str, AlarmRule]:
    """Return rules that differ in how long a seizure must last."""
    counts = {name: math.ceil(aim.duration * rule.raise_after) for name, aim in _AIMS.items()}
    return _distinct({name: replace(rule, raise_after=count) for name, count in counts.items()})


def _alarm_share(recordings: Sequence[LeftOut], rule: AlarmRule) -> float:
    """Return the share of the seizure-free decisions at which the alarm is raised."""
    model, raised = recordings[0].model.with_alarms(rule), []
    for each in recordings:
        states = with_other_alarm(each.trace, model)["state"]
        free = is_seizure_free(decision_times_s(len(states), model.signal), each.seizures)
        raised.append(states[free] == State.ALARM)
    return sum(map(np.count_nonzero, raised)) / max(sum(map(len, raised)), 1)


def _threshold(recordings: Sequence[LeftOut], rule: AlarmRule, aim: _Aim) -> int:
    @cache
    def at(threshold: int) -> Performance:
        return measure(recordings, replace(rule, threshold=threshold))

    def mostly_quiet(threshold: int) -> bool:
        return _alarm_share(recordings, replace(rule, threshold=threshold)) <= _MAX_ALARM_SHARE

    # Time in alarm always falls as the threshold rises. The count does only once alarms are rare.
    usable = _THRESHOLDS[bisect_left(_THRESHOLDS[:-1], True, key=mostly_quiet) :]
    allowed = aim.false_alarms_a_day * at(rule.threshold).hours / 24
    within_budget = bisect_left(usable, True, key=lambda t: at(t).false_alarms <= allowed)
    too_high = bisect_left(usable, True, key=lambda t: at(t).found_share < aim.min_found_share)
    if within_budget >= too_high and at(rule.threshold).seizures < _MIN_SEIZURES:
        return max(rule.threshold, usable[0])
    return usable[max(min(within_budget, too_high - 1), 0)]


def can_move_thresholds(recordings: Iterable[LeftOut | Recording]) -> bool:
    """Return whether these have a seizure, and enough time without one for a rate."""
    annotated = [(each.seizures or (), each.duration_s) for each in recordings]
    hours = sum(seizure_free_s(*each) for each in annotated) / 3600
    return hours >= MIN_RATE_HOURS and any(seizures for seizures, _ in annotated)


def calibrate(recordings: Sequence[LeftOut], rule: AlarmRule) -> dict[str, AlarmRule]:
    """Return a rule for each sensitivity, starting from the detector's own."""
    rules = default_rules(rule)
    if not can_move_thresholds(recordings):
        return rules
    thresholds = {name: _threshold(recordings, rules[name], aim) for name, aim in _AIMS.items()}
    thresholds["low"] = max(thresholds["low"], thresholds["normal"])
    thresholds["high"] = min(thresholds["high"], thresholds["normal"])
    return _distinct({name: replace(rules[name], threshold=thresholds[name]) for name in rules})
