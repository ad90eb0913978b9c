from collections import Counter
from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from ictus_protocol.messages import Fault, Origin, State
from ictus_tools.report import captions, run_charts
from ictus_tools.report.episodes import Kind, by_interest, find_episodes
from ictus_tools.report.lessons import Lessons
from tests.support.results import result_of


def caption(episode):
    return f"{captions.heading(episode)}. {captions.what_happened(episode)}".replace("\xa0", " ")


def test_each_kind_of_episode_gets_its_caption():
    result = result_of(2000, [(107, 20), (140, 5), (1000, 400)], [(100, 30), (600, 20)])
    result.decisions["score"][606], result.decisions["faults"][600:603] = 4200, Fault.FLAT
    assert list(map(caption, find_episodes("r", result))) == [
        "Detected seizure at 0:01:40. Labelled from 0:01:40 to 0:02:10. The alarm was raised at "
        "0:01:47, 7 s after the onset, and lasted 20 s.",
        "Further alarm at 0:02:20. The alarm was raised at 0:02:20 and lasted 5 s. It is so near a "
        "seizure or another alarm that it counts with that.",
        "Missed seizure at 0:10:00. Labelled from 0:10:00 to 0:10:20. No alarm was raised. The "
        "score peaked at 0.42, at 0:10:10. 3 of its 23 windows had a flat or railed channel (or no "
        "EEG: only noise or mains).",
        "False alarm at 0:16:40. The alarm was raised at 0:16:40 and lasted 6.7 min.",
        "False alarm at 0:21:40. The alarm was raised at 0:16:40 and lasted 6.7 min. Alarms that "
        "go on for over 5 min count anew.",
    ]


def test_a_muted_alarm_detects_its_seizure_and_is_shown_as_muted():
    result = result_of(99, [(20, 5)], [(15, 20)])
    result.decisions["state"][result.decisions["state"] == State.ALARM] = State.MUTED
    (episode,) = find_episodes("r", result)
    assert caption(episode).endswith(
        "5 s after the onset, and lasted 5 s. The board was muted then."
    )
    bars = run_charts.timeline(result, [episode], 0.5).bars
    assert [each.name for each in bars if each.spans] == ["labelled", "alarm", "muted"]


def test_without_annotations_no_alarm_is_called_false():
    assert [e.kind for e in find_episodes("r", result_of(99, [(20, 5)]))] == [Kind.UNANNOTATED]


def test_a_run_cut_short_misses_no_seizure_that_it_never_reached():
    whole = result_of(900, [(100, 30)], [(100, 30), (600, 20)])
    (episode,) = find_episodes(
        "r", replace(whole, decisions=whole.decisions[:99], cut_short_by="x")
    )
    assert caption(episode).endswith(
        "had not ended after 2 s. The run was cut short, so its end is unknown."
    )


def pairs(edges):
    ordered = sorted(edges)
    return [(a, b - a) for a, b in zip(ordered[::2], ordered[1::2], strict=False)]


@settings(max_examples=25)
@given(*[st.sets(st.integers(least, 1201), max_size=8).map(pairs) for least in (4, 0)])
def test_every_alarm_is_shown_in_view_and_the_kinds_add_up_to_the_scores(alarms, seizures):
    result = result_of(1200, alarms, [(at, min(s, 1200 - at)) for at, s in seizures])
    episodes, score = find_episodes("r", result), result.score
    kinds = Counter(each.kind for each in episodes)
    assert (kinds[Kind.DETECTED], kinds[Kind.FALSE]) == (score.events_detected, score.false_alarms)
    assert kinds[Kind.MISSED] == score.events - score.events_detected
    assert {each.alarm for each in episodes} - {None} == set(result.alarms)
    for episode in episodes[-1:]:
        for chart in run_charts.around(episode, 0.5):
            span = chart.span
            assert 0 <= span.onset_s <= episode.moment_s <= span.end_s <= 1200


def test_no_kind_crowds_out_another_and_the_longest_come_first():
    alarms = [(100, 9), (130, 60), *((1000 + 200 * n, 10 + n) for n in range(5))]
    ranked = by_interest(find_episodes("r", result_of(3000, alarms, [(100, 5), (600, 4)])))
    assert [each.span.onset_s for each in ranked] == [600, 100, 1800, 1600, 1400, 1200, 1000, 130]


def test_an_alarm_is_explained_by_the_latest_seizure_signature():
    result = result_of(99, [(20, 5)])
    fields = ["signature", "signature_is_seizure", "origin", "lesson", "distance"]
    result.decisions[fields][15:17] = [(9, 1, Origin.PRESS, 3, 2.5), (1, 0, Origin.TRAINING, 0, 7)]
    lessons, (episode,) = Lessons({"r": result}), find_episodes("r", result)
    assert lessons.reason(episode) == (
        "The signal that raised it was most like seizure signature 9 (distance 2.5), which the "
        "board learned in lesson 3, from a seizure that it found after a button press."
    )
    assert lessons.earlier_windows == 1
