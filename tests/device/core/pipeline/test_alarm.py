"""The loudness model scores 1 on every window that overlaps a loud second, and 0 on the rest."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ictus_device.model import AlarmRule
from ictus_device.pipeline import decide
from ictus_device.stream import Gap
from ictus_protocol.messages import Fault
from tests.support.factories import RATE, loudness_model, states, tone

QUIET, LOUD = 20, 400
RULE = AlarmRule(threshold=5000, smoothing=1, raise_after=3, release_after=6)


def run(*stream, rule=RULE):
    return decide(loudness_model(rule), stream)


def test_a_warning_leads_to_an_alarm_that_outlasts_the_seizure():
    decisions = run(tone((6, QUIET), (4, LOUD), (12, QUIET)))
    assert decisions["seizure"].tolist() == [0] * 3 + [1] * 7 + [0] * 9
    assert states(decisions) == "ooo" + "ww" + "a" * 10 + "oooo"


def test_a_short_burst_only_warns():
    decisions = run(tone((6, QUIET), (1, LOUD), (6, QUIET)), rule=AlarmRule(5000, 1, 5, 6))
    assert states(decisions) == "ooo" + "wwww" + "ooo"


@given(st.lists(st.booleans(), min_size=4, max_size=40), st.integers(1, 16), st.integers(0, 9999))
def test_a_seizure_is_a_trailing_mean_above_the_threshold(loud, smoothing, threshold):
    seconds = [(1, LOUD if each else QUIET) for each in loud]
    decisions = run(tone(*seconds), rule=AlarmRule(threshold, smoothing, 1, 1))
    scores = decisions["score"]
    means = [scores[max(0, i + 1 - smoothing) : i + 1].mean() for i in range(len(scores))]
    assert decisions["seizure"].tolist() == [mean > threshold for mean in means]


def test_a_flat_signal_is_a_fault_and_never_ok():
    decisions = run(tone((60, 0)))
    assert set(states(decisions)) == {"f"}
    assert not decisions["seizure"].any()


def test_a_clipped_seizure_raises_the_alarm():
    clipped = np.clip(tone((6, QUIET), (10, 6000)), -3200, 3200)
    assert states(run(clipped)) == "ooo" + "ww" + "a" * 8


def test_a_seizure_out_of_range_raises_the_alarm_and_still_reports_the_fault():
    decisions = run(tone((6, QUIET), (10, 6000)))
    assert states(decisions) == "ooo" + "ff" + "a" * 8
    assert decisions["faults"][-1] == Fault.RANGE


def test_one_railed_channel_is_a_fault_that_hides_no_seizure():
    samples = tone((6, QUIET), (10, LOUD))
    samples[:, 0] = 3200
    assert states(run(samples)) == "fffff" + "a" * 8


def test_an_alarm_continues_through_a_short_gap():
    assert states(run(tone((8, LOUD)), Gap(RATE), tone((8, LOUD)))) == "ww" + "a" * 12


def test_a_long_gap_turns_an_alarm_into_a_fault_and_clears_the_scores():
    decisions = run(tone((8, LOUD)), Gap(10 * RATE), tone((8, LOUD)))
    assert states(decisions) == "wwaaa" + "a" * 5 + "f" * 8 + "wwaaa"
    assert decisions["index"].tolist() == list(range(23))
