"""From counts to the metrics that are reported, with bootstrap confidence intervals."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..calibration import MIN_RATE_HOURS
from ..recordings.limits import DAY_S
from ..scoring import Score

Floats = NDArray[np.float64]

_RESAMPLES = 2000
_CONFIDENCE = 0.95
_COUNTS = [field.name for field in fields(Score) if field.name != "latencies_s"]


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _averaged_ratios(n: dict[str, Floats]) -> dict[str, Floats]:
    """Return the ratios that the papers and SzCORE compute for each patient and then average."""
    sensitivity = _ratio(n["true_positives"], n["true_positives"] + n["false_negatives"])
    specificity = _ratio(n["true_negatives"], n["true_negatives"] + n["false_positives"])
    detected, raised = n["events_detected"], n["events_detected"] + n["false_alarms"]
    return {
        "sensitivity": sensitivity,
        "specificity": specificity,
        "gmean": np.sqrt(sensitivity * specificity),
        "event_sensitivity": _ratio(detected, n["events"]),
        "event_precision": _ratio(detected, raised),
        "event_f1": _ratio(2 * detected, n["events"] + raised),
    }


def _pooled_ratios(n: dict[str, Floats]) -> dict[str, Floats]:
    return {
        "false_alarms_a_day": _ratio(n["false_alarms"] * DAY_S, n["seizure_free_s"]),
        "found_share": _ratio(n["seizures_found"], n["seizures"]),
        "long_found_share": _ratio(n["long_seizures_found"], n["long_seizures"]),
        "alarm_share": _ratio(n["alarm_s"], n["duration_s"]),
        "fault_share": _ratio(n["fault_s"], n["duration_s"]),
    }


def _median_latency_s(parts: Sequence[Score], draws: Floats) -> Floats:
    timed = sorted((each, at) for at, part in enumerate(parts) for each in part.latencies_s)
    if not timed:
        return np.full(len(draws), np.nan)
    latencies_s, owners = map(np.array, zip(*timed, strict=True))
    cumulative = draws[:, owners].cumsum(axis=1)
    half = cumulative[:, -1:] / 2
    middle = (
        latencies_s[(cumulative >= half).argmax(axis=1)]
        + latencies_s[(cumulative > half).argmax(axis=1)]
    )
    return np.where(half[:, 0] > 0, middle / 2, np.nan)


def _metrics(parts: Sequence[Score], draws: Floats, average: bool) -> dict[str, Floats]:
    """Return each metric for each resample. `draws[i, j]` is how often resample i has part j."""
    own = {name: np.array([getattr(each, name) for each in parts], float) for name in _COUNTS}
    totals = {name: (draws * counts).sum(axis=1) for name, counts in own.items()}
    if average:
        ratios = {
            name: _ratio(np.nansum(draws * each, axis=1), (draws * ~np.isnan(each)).sum(axis=1))
            for name, each in _averaged_ratios(own).items()
        }
    else:
        ratios = _averaged_ratios(totals)
    return ratios | _pooled_ratios(totals) | {"latency_s": _median_latency_s(parts, draws)}


def _interval(samples: Floats) -> list[float] | None:
    """Return the percentile interval, or None if the resamples are undefined or all equal."""
    known = samples[~np.isnan(samples)]
    if not len(known):
        return None
    low, high = np.quantile(known, [(1 - _CONFIDENCE) / 2, (1 + _CONFIDENCE) / 2]).tolist()
    return None if np.isclose(low, high) else [low, high]


def _resamples(count: int) -> Floats:
    if count <= 1:
        return np.ones((1, count))
    shares = np.ones(count) / count
    return np.random.default_rng(0).multinomial(count, shares, _RESAMPLES).astype(float)


def _values(metrics: dict[str, Floats]) -> dict[str, Any]:
    return {name: None if np.isnan(x[0]) else float(x[0]) for name, x in metrics.items()}


def summarise(parts: Sequence[Score], average: bool, intervals: bool = True) -> dict[str, Any]:
    """Return the metrics and counts of a patient's recordings or, with `average`, of patients.

    The confidence intervals come from resampling the parts with replacement.
    """
    count = len(parts)
    summary = _values(_metrics(parts, np.ones((1, count)), average))
    if intervals:
        resampled = _metrics(parts, _resamples(count), average)
        summary["intervals"] = {k: _interval(x) for k, x in resampled.items()}
    counts = asdict(sum(parts, Score()))
    if counts["seizure_free_s"] < MIN_RATE_HOURS * 3600:
        for each in (summary, summary.get("intervals", {})):
            each["false_alarms_a_day"] = None
    return summary | {name: counts[name] for name in _COUNTS}


def difference(parts: Sequence[Score], baseline: Sequence[Score], average: bool) -> dict[str, Any]:
    """Return each metric less the baseline's, on the same people or recordings in the same order.

    The intervals are paired: each resample draws the same parts of both.
    """

    def at(draws: Floats) -> dict[str, Floats]:
        ours, theirs = (_metrics(each, draws, average) for each in (parts, baseline))
        more = [a.false_alarms - b.false_alarms for a, b in zip(parts, baseline, strict=True)]
        return {name: ours[name] - theirs[name] for name in ours} | {"false_alarms": draws @ more}

    summary = _values(at(np.ones((1, len(parts)))))
    intervals = {name: _interval(x) for name, x in at(_resamples(len(parts))).items()}
    if sum(each.seizure_free_s for each in parts) < MIN_RATE_HOURS * 3600:
        summary["false_alarms_a_day"] = intervals["false_alarms_a_day"] = None
    return summary | {"intervals": intervals}
