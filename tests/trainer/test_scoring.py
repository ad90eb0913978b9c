from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ictus_device.pipeline import DECISION
from ictus_trainer.recordings.recording import Span
from ictus_trainer.scoring import (
    FREE,
    MIXED,
    SEIZURE,
    Alarm,
    Score,
    compare,
    find_alarms,
    label_windows,
    score_decisions,
)
from ictus_trainer.signals import ecg_signal
from tests.support.factories import signal_of

SIGNAL = signal_of("forest")


def decisions(**fields):
    made = np.zeros(len(next(iter(fields.values()))), DECISION)
    for name, values in fields.items():
        made[name] = list(map(int, values))
    return made


def test_only_windows_wholly_inside_or_outside_a_seizure_have_a_class():
    labels = label_windows(14, SIGNAL, [Span(5, 6)])
    assert labels.tolist() == [0, 0, -1, -1, -1, 1, 1, 1, -1, -1, -1, 0, 0, 0]


def test_gmean_is_the_root_of_sensitivity_times_specificity():
    score = score_decisions(decisions(seizure="10111011111000"), SIGNAL, [Span(5, 6)])
    assert astuple(score)[:4] == (2, 1, 4, 1)
    assert score.gmean == pytest.approx((2 / 3 * 4 / 5) ** 0.5)
    assert Score(true_negatives=5).gmean is None


def test_an_alarm_starts_when_its_window_ends():
    made = decisions(state="0122002", seizure="0110001", score=[0, 6000, 8000, 0, 0, 0, 9000])
    assert find_alarms(made, SIGNAL, 10.5) == [Alarm(Span(6, 2), 0.8), Alarm(Span(10, 0.5), 0.9)]


def test_an_alarm_at_the_last_instant_of_a_seizures_recording_is_not_false():
    score = score_decisions(decisions(state="0000002", seizure="0000001"), SIGNAL, [Span(5, 5)])
    assert (score.events_detected, score.false_alarms) == (1, 0)


def alarms_at(*onsets_s):
    return [Alarm(Span(onset_s, 5), 1) for onset_s in onsets_s]


def test_alarms_are_matched_to_seizures_with_szcores_tolerances():
    seizures = [Span(onset_s, 20) for onset_s in (200, 600, 1000, 1400, 1800)]
    compared = compare(alarms_at(175, 204, 564, 966, 1479, 1881), seizures, 2000)
    assert compared.latencies_s == (4, None, -34, 79, None)
    assert (compared.detected, compared.false_alarms) == (3, 2)


def test_close_events_are_merged_and_long_ones_split():
    seizures = [Span(100, 20), Span(105, 5), Span(200, 20), Span(1000, 400)]
    compared = compare(alarms_at(203, 500, 590, 700, 1002), seizures, 2000)
    assert compared.events == (Span(100, 120), Span(1000, 300), Span(1300, 100))
    assert (compared.latencies_s, compared.false_alarms) == ((103, 2, None), 2)
    assert compared.false_events == (Span(500, 95), Span(700, 5))


def spans(edges):
    ordered = sorted(edges)
    return [Span(a / 4, (b - a) / 4) for a, b in zip(ordered[::2], ordered[1::2], strict=False)]


@given(*[st.sets(st.integers(0, 4000), max_size=10).map(spans)] * 2)
def test_exactly_the_events_that_timescoring_detects_have_a_latency(sounding, seizures):
    compared = compare([Alarm(each, 1) for each in sounding], seizures, 1000)
    assert sum(each is not None for each in compared.latencies_s) == compared.detected


@given(*[st.sets(st.integers(0, 4000), max_size=10).map(spans)] * 2)
def test_there_are_as_many_false_events_as_timescoring_counts(sounding, seizures):
    annotations = (
        Annotation([(each.onset_s, each.end_s) for each in events], 10, 10_000)
        for events in (seizures, sounding)
    )
    compared = compare([Alarm(each, 1) for each in sounding], seizures, 1000)
    assert len(compared.false_events) == EventScoring(*annotations).fp


@pytest.mark.parametrize(
    ("state", "found"), [("2000000000", 0), ("0200000000", 1), ("0000000022", 0)]
)
def test_a_seizure_is_found_only_if_the_alarm_sounds_while_it_lasts(state, found):
    score = score_decisions(decisions(state=state, seizure="1" * 10), SIGNAL, [Span(5, 6)])
    assert (score.seizures_found, score.events_detected) == (found, 1)


def test_an_endless_alarm_finds_everything_and_shows_in_its_time_and_latency():
    endless = decisions(state="2" * 997, seizure="1" * 997, faults="1" * 7 + "0" * 990)
    score = score_decisions(endless, SIGNAL, [Span(50, 19), Span(200, 400)])
    assert (score.seizures_found, score.long_seizures, score.long_seizures_found) == (2, 1, 1)
    assert (score.events, score.latencies_s) == (3, (-46, -196))
    assert (score.alarms, score.alarm_s, score.fault_s, score.duration_s) == (1, 996, 7, 1000)


def test_an_ecg_window_needs_30_s_of_seizure_or_to_be_clear_of_the_5_min_after_it():
    labels = label_windows(120, ecg_signal(), [Span(100, 40), Span(400, 29)])
    onsets_s = np.arange(120) * 5
    assert onsets_s[labels == SEIZURE].tolist() == list(range(70, 111, 5))
    assert onsets_s[labels == FREE].tolist() == list(range(0, 41, 5))
    assert label_windows(120, ecg_signal(), [Span(100, 40)])[87:89].tolist() == [MIXED, FREE]
