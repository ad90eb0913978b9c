"""The metrics at the top of a run's page."""

from collections import defaultdict
from collections.abc import Collection
from statistics import fmean, median
from typing import NamedTuple

from ictus_trainer.calibration import MIN_RATE_HOURS
from ictus_trainer.scoring import Score

from ..runs.alarm_ends import Ending
from ..runs.results import Result
from .times import length


class Tile(NamedTuple):
    name: str
    value: str
    detail: str


def median_latency(score: Score) -> str:
    return length(median(score.latencies_s)) if score.latencies_s else "\N{EN DASH}"


def _detection_tiles(score: Score) -> list[Tile]:
    spread = "no detection to time"
    if score.latencies_s:
        low, high = length(min(score.latencies_s)), length(max(score.latencies_s))
        spread = "after the onset" if low == high else f"median; {low} to {high}"
    free = f"{length(score.seizure_free_s)} free of seizures"
    rate = f"in {free}, too short for a rate"
    if score.seizure_free_s >= MIN_RATE_HOURS * 3600:
        rate = f"{round(score.false_alarms * 86400 / score.seizure_free_s, 1):g} a day, over {free}"
    missed = f"{score.events - score.events_detected} missed" if score.events else "none labelled"
    return [
        Tile("Seizures detected", f"{score.events_detected} of {score.events}", missed),
        Tile("Latency", median_latency(score), spread),
        Tile("False alarms", str(score.false_alarms), rate),
    ]


def _current(results: Collection[Result]) -> list[Tile]:
    """Currents from different sources are never averaged together."""
    sources = defaultdict(list)
    for result in results:
        drawn = result.board and result.board.current.summary
        if drawn and drawn.mean_ma is not None and result.covered_s:
            caveat = ", with caveats below" if drawn.caveats or drawn.meter_failure else ""
            sources[drawn.basis + caveat].append((drawn.mean_ma, result.covered_s))
    return [
        Tile("Mean current", f"{fmean(*zip(*means, strict=True)):.3g} mA", source)
        for source, means in sources.items()
    ]


def tiles(results: Collection[Result]) -> list[Tile]:
    """Detections, latency and false alarms count only the annotated recordings."""
    whole = sum((each.score for each in results), Score())
    labelled = [each.score for each in results if each.comparison is not None]
    share = whole.fault_s / whole.duration_s if whole.duration_s else 0
    unknown = sum(end is not Ending.CLEARED for each in results for end in each.endings.values())
    lasting = f"lasting {length(whole.alarm_s)}" + f"; {unknown} with no known end" * bool(unknown)
    return [
        *(_detection_tiles(sum(labelled, Score())) if labelled else ()),
        Tile("Alarms raised", str(whole.alarms), lasting),
        Tile("In fault", length(whole.fault_s), f"{share:.1%} of the signal"),
        *_current(results),
    ]
