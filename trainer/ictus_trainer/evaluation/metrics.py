"""From counts to the figures that are reported, with bootstrap confidence intervals."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..scoring import Score

Floats = NDArray[np.float64]

_RESAMPLES = 2000
_CONFIDENCE = 0.95
_DAY_S = 86_400
_COUNTS = [field.name for field in fields(Score) if field.name != "latencies_s"]


def _over(numerator: Floats, denominator: Floats) -> Floats:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _averaged_ratios(n: dict[str, Floats]) -> dict[str, Floats]:
    """Those that the papers and SzCORE take for each patient, and then average."""
    sensitivity = _over(n["true_positives"], n["true_positives"] + n["false_negatives"])
    specificity = _over(n["true_negatives"], n["true_negatives"] + n["false_positives"])
    detected, raised = n["events_detected"], n["events_detected"] + n["false_alarms"]
    return {
        "sensitivity": sensitivity,
        "specificity": specificity,
        "gmean": np.sqrt(sensitivity * specificity),
        "event_sensitivity": _over(detected, n["events"]),
        "event_precision": _over(detected, raised),
        "event_f1": _over(2 * detected, n["events"] + raised),
        "false_alarms_a_day": _over(n["false_alarms"] * _DAY_S, n["duration_s"]),
    }


def _pooled_ratios(n: dict[str, Floats]) -> dict[str, Floats]:
    return {
        "found_share": _over(n["seizures_found"], n["seizures"]),
        "long_found_share": _over(n["long_seizures_found"], n["long_seizures"]),
        "alarm_share": _over(n["alarm_s"], n["duration_s"]),
        "fault_share": _over(n["fault_s"], n["duration_s"]),
    }


def _median_latency_s(parts: Sequence[Score], draws: Floats) -> Floats:
    timed = sorted((each, at) for at, part in enumerate(parts) for each in part.latencies_s)
    if not timed:
        return np.full(len(draws), np.nan)
    latencies_s, owners = map(np.array, zip(*timed, strict=True))
    so_far = draws[:, owners].cumsum(axis=1)
    half = so_far[:, -1:] / 2
    middle = (
        latencies_s[(so_far >= half).argmax(axis=1)] + latencies_s[(so_far > half).argmax(axis=1)]
    )
    return np.where(half[:, 0] > 0, middle / 2, np.nan)


def _figures(parts: Sequence[Score], draws: Floats, average: bool) -> dict[str, Floats]:
    """`draws` says, for each sample, how many times it has each part."""
    own = {name: np.array([getattr(each, name) for each in parts], float) for name in _COUNTS}
    totals = {name: (draws * counts).sum(axis=1) for name, counts in own.items()}
    if average:
        ratios = {
            name: _over(np.nansum(draws * each, axis=1), (draws * ~np.isnan(each)).sum(axis=1))
            for name, each in _averaged_ratios(own).items()
        }
    else:
        ratios = _averaged_ratios(totals)
    return ratios | _pooled_ratios(totals) | {"latency_s": _median_latency_s(parts, draws)}


def _interval(samples: Floats) -> list[float] | None:
    """With one part, or parts that all agree, resampling tells nothing."""
    known = samples[~np.isnan(samples)]
    if not len(known):
        return None
    low, high = np.quantile(known, [(1 - _CONFIDENCE) / 2, (1 + _CONFIDENCE) / 2]).tolist()
    return None if np.isclose(low, high) else [low, high]


def summarise(parts: Sequence[Score], average: bool, intervals: bool = True) -> dict[str, Any]:
    """Give the figures and counts of a patient's recordings or, with `average`, of patients.

    The intervals come from drawing as many parts again, with replacement.
    """
    count = len(parts)
    figures = _figures(parts, np.ones((1, count)), average)
    summary: dict[str, Any] = {
        k: None if np.isnan(x[0]) else float(x[0]) for k, x in figures.items()
    }
    if intervals:
        draws: Floats = np.ones((1, count))
        if count > 1:
            draws = (
                np.random.default_rng(0)
                .multinomial(count, draws[0] / count, _RESAMPLES)
                .astype(float)
            )
        summary["intervals"] = {k: _interval(x) for k, x in _figures(parts, draws, average).items()}
    counts = asdict(sum(parts, Score()))
    return summary | {name: counts[name] for name in _COUNTS}
