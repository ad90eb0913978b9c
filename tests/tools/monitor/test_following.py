"""What the monitor makes of a live board."""

from datetime import datetime

import pytest

from ictus_protocol.messages import Action
from ictus_tools.boards.memory import act, read_events
from ictus_tools.monitor.alerts import Summary
from tests.support.boards import configure
from tests.support.factories import tone


def test_an_alarm_its_end_and_its_acknowledgement_are_each_told_once(ward):
    with ward.monitored():
        assert ward.news() == []
        ward.loud()
        assert (ward.news(), ward.news()) == (["alarm"], [])
        ward.quiet()
        assert ward.news() == ["alarm_end"]
        ward.port.gesture(Action.PRESS)
        assert (ward.news(), ward.news()) == (["acknowledged"], [])
    assert ward.summaries == [Summary("ok"), Summary("alarm", latched=True), Summary("ok")]


def test_it_leaves_the_live_stream_as_it_would_have_been(ward):
    def live(between):
        for step in (ward.loud, ward.quiet, ward.loud):
            step()
            between()
        return vars(ward.host().status()), list(map(vars, read_events(ward.host()).values()))

    alone = live(lambda: None)
    ward.new_board()
    with ward.monitored():
        assert live(ward.news) == alone


@pytest.mark.parametrize(("cable", "openings"), [("out", 2), ("dead", 1)])
def test_a_silent_board_is_a_fault_and_its_alarms_come_when_it_is_back(ward, cable, openings):
    with ward.monitored():
        ward.cable = cable
        ward.now_s += 4.9
        assert ward.news() == []
        ward.now_s += 0.2
        assert (ward.news(), ward.news()) == (["fault silent"], [])
        assert ward.summaries[-1] == Summary("fault", ("silent",))
        ward.loud()
        ward.quiet(100)
        ward.cable = "in"
        assert ward.news() == ["fault_end silent", "alarm", "alarm_end"]
    alarm = ward.latest[1]
    age = datetime.fromisoformat(alarm.noticed) - datetime.fromisoformat(alarm.happened)
    assert 101 <= age.total_seconds() < 130
    assert ward.openings == openings


def test_a_board_that_was_never_there_is_a_fault(ward):
    ward.cable = "out"
    with ward.monitored():
        ward.now_s += 6
        assert ward.news() == ["fault silent"]
    assert ward.warnings == ["there is no such port"]


def test_alarms_from_while_it_was_stopped_are_told_and_earlier_ones_not_again(ward):
    with ward.monitored():
        ward.loud()
        assert ward.news() == ["alarm"]
    ward.quiet()
    ward.loud()
    ward.port.power_cycle()
    ward.quiet()
    with ward.monitored():
        assert ward.news() == [
            *("fault monitor", "fault_end monitor"),
            *("alarm_end", "alarm", "alarm_end"),
        ]
    assert [each.happened for each in ward.latest[2:]] == [None] * 3


@pytest.mark.parametrize(("acknowledged", "told"), [(True, []), (False, ["alarm", "alarm_end"])])
def test_a_new_monitor_tells_of_an_old_alarm_only_if_it_is_latched(ward, acknowledged, told):
    ward.loud()
    ward.quiet()
    if acknowledged:
        act(ward.host(), Action.ACKNOWLEDGE)
    with ward.monitored():
        assert ward.news() == told


def test_overwritten_events_are_reported_and_the_rest_delivered(ward):
    with ward.monitored():
        host = ward.host()
        for length in range(4, 404):
            configure(host, seizure_s=length)
        ward.loud()
        lost = min(read_events(host)) - 1
        assert ward.news() + ward.news() == ["log_gap", "alarm"]
    assert f"overwrote {lost} events" in ward.latest[0].text


@pytest.mark.parametrize("alarms", [1, 5], ids=["shorter", "longer"])
def test_another_boards_log_is_read_from_its_start(ward, alarms):
    for length in (10, 11, 12, 13):
        configure(ward.host(), seizure_s=length)
    with ward.monitored():
        ward.new_board()
        for _ in range(alarms):
            ward.loud()
            ward.quiet()
        assert ward.news() + ward.news() == ["log_gap", *["alarm", "alarm_end"] * alarms]


def test_a_fault_that_comes_and_goes_is_told_once_even_during_an_alarm(ward):
    with ward.monitored():
        ward.loud()
        told = []
        for _ in range(3):
            ward.port.feed_live(tone((1, 400)), lead_off=True)
            told += ward.news()
            ward.now_s += 29
            ward.port.feed_live(tone((5, 400)))
            told += ward.news()
        assert told == ["alarm", "fault bad_signal"]
        assert ward.summaries[-1] == Summary("alarm", ("bad_signal",), latched=True)
        ward.now_s += 2
        assert ward.news() == ["fault_end bad_signal"]


def test_a_signal_that_dries_up_is_a_fault_even_while_muted(ward):
    with ward.monitored():
        ward.monitor.obey(Action.MUTE, 60)
        ward.loud()
        assert ward.news() == ["mute", "alarm"]
        assert ward.latest[1].muted
        ward.now_s += 6
        assert ward.news() == ["fault no_signal"]
        ward.now_s += 60
        ward.loud()
        assert ward.news() == ["mute_end", "alarm", "fault_end no_signal"]
        assert not ward.latest[1].muted
    assert [each.state for each in ward.summaries] == ["ok", "muted", "fault", "alarm"]


def test_an_alarm_that_the_board_cannot_log_is_told_all_the_same(ward):
    with ward.monitored():
        ward.port.flash.program = lambda offset, words: False
        ward.loud()
        ward.quiet()
        assert ward.news() == ["alarm", "alarm_end", "fault store"]
