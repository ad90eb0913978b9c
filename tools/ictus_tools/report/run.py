"""The page of `detect` and `replay`. Its size is bounded, and it says what it leaves out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ictus_device.model import DeviceModel, OperatingPoint
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE
from ictus_trainer.detectors import by_id

from ..plurals import count
from ..runs.operating_point import describe_rule
from ..runs.results import Result
from . import captions, chart, run_charts, summary, times
from .episodes import Episode, by_interest, find_episodes
from .lessons import Lessons
from .rendering import render

MAX_DRAWN = 24  # episodes whose signal is drawn
MAX_TRACES = 108  # channels, summed over those episodes
MAX_TIMELINES = 40
MAX_ROWS = 300  # of episodes, of recordings and of lessons


@dataclass(frozen=True)
class Drawing:
    anchor: str
    charts: Sequence[str] = ()  # SVG
    problem: str = ""


@dataclass
class Section:
    anchor: str
    timeline: str  # SVG
    episodes: int
    listed: list[Episode] = field(default_factory=list)


def _draw(anchor: str, episode: Episode, threshold: float) -> Drawing:
    try:
        return Drawing(anchor, [*map(chart.svg, run_charts.around(episode, threshold))])
    except IctusError as error:  # the file has changed or gone, and the page is still written
        return Drawing(anchor, problem=str(error))


def run_report(
    model: DeviceModel,
    ran_on: str,
    results: Mapping[str, Result],
    absent: Sequence[str] = (),
    notice: str = "",
    point: OperatingPoint | None = None,
) -> str:
    """`absent` names the recordings that were asked for and have no result."""
    point = point or OperatingPoint()
    rule = model.rule_at(point)
    threshold = rule.threshold / SCORE_ONE
    episodes = {name: find_episodes(name, result) for name, result in results.items()}
    ranked = by_interest(episode for each in episodes.values() for episode in each)
    drawn = ranked[: min(MAX_DRAWN, MAX_TRACES // len(model.signal.channels))]

    cut_short = [name for name, result in results.items() if result.cut_short_by is not None]
    by_faults = sorted(results, key=lambda name: -results[name].fault_windows)
    names = list(dict.fromkeys([*cut_short, *(each.name for each in ranked), *by_faults]))
    shown, tabled = set(names[:MAX_TIMELINES]), set(names[:MAX_ROWS])
    sections = {
        name: Section(
            f"recording-{n}",
            chart.svg(run_charts.timeline(result, episodes[name], threshold)),
            len(episodes[name]),
        )
        for n, (name, result) in enumerate(results.items(), 1)
        if name in shown
    }
    listed = [each for each in ranked if each.name in shown][:MAX_ROWS]
    for episode in sorted(listed, key=lambda each: each.span.onset_s):
        sections[episode.name].listed.append(episode)

    return render(
        "run.html",
        model=model,
        detector=by_id(model.detector_id).name,
        rule=rule,
        rule_text=describe_rule(model, point),
        threshold=threshold,
        ran_on=ran_on,
        notice=notice,
        results=results,
        absent=absent,
        cut_short=cut_short,
        unlabelled=sum(each.comparison is None for each in results.values()),
        on_a_board=any(each.board for each in results.values()),
        tiles=summary.tiles(results.values()),
        tabled=[name for name in results if name in tabled],
        sections=sections,
        episodes=len(ranked),
        listed=len(listed),
        drawings={each: _draw(f"episode-{n}", each, threshold) for n, each in enumerate(drawn, 1)},
        lessons=Lessons(results),
        max_rows=MAX_ROWS,
        captions=captions,
        count=count,
        clock=times.clock,
        length=times.length,
        median_latency=summary.median_latency,
    )
