"""The alerts that the monitor derives from a live board."""

from datetime import datetime

import pytest

from ictus_device.stream import Gap
from ictus_protocol.messages import Action, AlarmEnd, Can, EventKind
from ictus_tools.boards.memory import act, read_events
from ictus_tools.monitor import polling
from ictus_tools.monitor.alerts import Summary
from tests.support.boards import configure
from tests.support.factories import RATE, tone


def test_an_alarm_its_end_and_its_acknowledgement_each_give_one_alert(rig):
    with rig.monitored():
        assert rig.poll_kinds() == []
        rig.loud()
        assert (rig.poll_kinds(), rig.poll_kinds()) == (["alarm"], [])
        rig.quiet()
        assert rig.poll_kinds() == ["alarm_end"]
        rig.port.gesture(Action.PRESS)
        assert (rig.poll_kinds(), rig.poll_kinds()) == (["acknowledged"], [])
    assert rig.summaries == [Summary("ok"), Summary("alarm", latched=True), Summary("ok")]


def test_monitoring_does_not_change_the_live_stream(rig):
    def live(between):
        for step in (rig.loud, rig.quiet, rig.loud):
            step()
            between()
        return vars(rig.host().status()), [
            vars(e) | {"time": 0} for e in read_events(rig.host()).values()
        ]

    alone = live(lambda: None)
    rig.new_board()
    with rig.monitored():
        assert live(rig.poll_kinds) == alone


@pytest.mark.parametrize(("cable", "openings"), [("out", 2), ("dead", 1)])
def test_a_silent_board_is_a_fault_and_its_alarms_are_sent_on_reconnection(rig, cable, openings):
    with rig.monitored():
        rig.cable = cable
        rig.now_s += 4.9
        assert rig.poll_kinds() == []
        rig.now_s += 0.2
        assert (rig.poll_kinds(), rig.poll_kinds()) == (["fault silent"], [])
        assert rig.summaries[-1] == Summary("fault", ("silent",))
        rig.loud()
        rig.quiet(100)
        rig.cable = "in"
        assert rig.poll_kinds() == ["fault_end silent", "alarm", "alarm_end"]
    alarm = rig.latest[1]
    age = datetime.fromisoformat(alarm.noticed) - datetime.fromisoformat(alarm.happened)
    assert 101 <= age.total_seconds() < 130
    assert rig.openings == openings


def test_a_board_that_never_connects_is_a_fault(rig):
    rig.cable = "out"
    with rig.monitored():
        rig.now_s += 6
        assert rig.poll_kinds() == ["fault silent"]
    assert rig.warnings == ["there is no such port"]


def test_a_restarted_monitor_sends_missed_alarms_and_repeats_none(rig):
    with rig.monitored():
        rig.loud()
        assert rig.poll_kinds() == ["alarm"]
    rig.quiet()
    rig.loud()
    rig.port.power_cycle()
    rig.quiet()
    with rig.monitored():
        assert rig.poll_kinds() == [
            *("fault monitor", "fault_end monitor"),
            *("alarm_end", "alarm", "alarm_end"),
        ]
    assert [bool(each.happened) for each in rig.latest[2:]] == [True, True, False]


@pytest.mark.parametrize(
    ("acknowledged", "notified"), [(True, []), (False, ["alarm", "alarm_end"])]
)
def test_a_new_monitor_sends_an_old_alarm_only_if_it_is_latched(rig, acknowledged, notified):
    rig.loud()
    rig.quiet()
    if acknowledged:
        act(rig.host(), Action.ACKNOWLEDGE)
    with rig.monitored():
        assert rig.poll_kinds() == notified


def test_overwritten_events_are_reported_and_the_rest_delivered(rig):
    with rig.monitored():
        host = rig.host()
        for length in range(4, 404):
            configure(host, seizure_s=length)
        rig.loud()
        lost = min(read_events(host)) - 1
        assert rig.poll_kinds() + rig.poll_kinds() == ["log_gap", "alarm"]
    assert f"overwrote {lost} events" in rig.latest[0].text


@pytest.mark.parametrize("alarms", [1, 5], ids=["shorter", "longer"])
def test_another_boards_log_is_read_from_its_start(rig, alarms):
    for length in (10, 11, 12, 13):
        configure(rig.host(), seizure_s=length)
    with rig.monitored():
        rig.new_board()
        for _ in range(alarms):
            rig.loud()
            rig.quiet()
        assert rig.poll_kinds() + rig.poll_kinds() == ["log_gap", *["alarm", "alarm_end"] * alarms]


def test_an_intermittent_fault_is_debounced_even_during_an_alarm(rig):
    with rig.monitored():
        rig.loud()
        notified = []
        for _ in range(3):
            rig.port.feed_live(tone((1, 400)), lead_off=True)
            notified += rig.poll_kinds()
            rig.now_s += 29
            rig.port.feed_live(tone((5, 400)))
            notified += rig.poll_kinds()
        assert notified == ["alarm", "fault bad_signal"]
        assert rig.summaries[-1] == Summary("alarm", ("bad_signal",), latched=True)
        rig.now_s += 2
        assert rig.poll_kinds() == ["fault_end bad_signal"]


def test_a_stream_that_times_out_is_a_fault_even_while_muted(rig):
    with rig.monitored():
        rig.monitor.execute(Action.MUTE, 60)
        rig.loud()
        assert rig.poll_kinds() == ["mute", "alarm"]
        assert rig.latest[1].muted
        rig.now_s += 6
        assert rig.poll_kinds() == ["fault no_signal"]
        rig.now_s += 60
        rig.loud()
        assert rig.poll_kinds() == ["mute_end", "alarm", "fault_end no_signal"]
        assert not rig.latest[1].muted
    assert [each.state for each in rig.summaries] == ["ok", "muted", "fault", "alarm"]


def test_an_alarm_that_the_board_cannot_log_is_still_sent(rig):
    with rig.monitored():
        rig.port.flash.program = lambda offset, words: False
        rig.loud()
        rig.quiet()
        assert rig.poll_kinds() == ["alarm", "alarm_end", "fault store"]


@pytest.fixture(params=["current", "first release"])
def firmware_release(request, monkeypatch):
    """The first release's firmware logs no reason for an alarm's end."""

    def as_first_logged(board, first=0):
        board.greeting.capabilities &= ~Can.SET_OPERATING_POINT
        events = read_events(board, first)
        for event in events.values():
            if event.kind == EventKind.ALARM_END:
                event.detail = AlarmEnd.OVER
        return events

    if request.param == "first release":
        monkeypatch.setattr(polling, "read_events", as_first_logged)


@pytest.mark.parametrize(
    "mishap",
    [
        lambda port: port.feed_live(Gap(10 * RATE)),
        lambda port: port.feed_live(tone((10, 0))),
        lambda port: port.power_cycle(),
    ],
    ids=["lost", "flat", "reset"],
)
def test_an_alarm_is_over_only_if_the_board_saw_it_end(rig, firmware_release, mishap):
    def end_after(ending):
        rig.loud()
        assert "alarm" in rig.poll_kinds()
        assert not rig.summaries[-1].end_unknown
        ending()
        rig.monitor.poll()  # after a reset, this one only finds that the session has gone
        rig.poll_kinds()
        (end,) = (each for each in rig.latest if each.kind == "alarm_end")
        return "over" in end.text, end.end_unknown, rig.summaries[-1].end_unknown

    with rig.monitored():
        rig.poll_kinds()
        assert end_after(rig.quiet) == (True, False, False)
        assert end_after(lambda: mishap(rig.port)) == (False, True, True)
        rig.quiet()
        rig.loud()
        rig.poll_kinds()
        assert not rig.summaries[-1].end_unknown


def test_a_board_that_goes_silent_during_an_alarm_leaves_its_end_unknown(rig):
    with rig.monitored():
        rig.loud()
        rig.poll_kinds()
        rig.cable = "out"
        rig.now_s += 6
        assert rig.poll_kinds() == ["fault silent"]
        assert rig.latest[0].end_unknown
        assert rig.summaries[-1] == Summary("alarm", ("silent",), latched=True, end_unknown=True)
        rig.quiet()
        rig.cable = "in"
        assert rig.poll_kinds() == ["fault_end silent", "alarm_end"]
        assert not rig.summaries[-1].end_unknown


def test_an_alarm_that_is_cancelled_in_its_delay_is_never_sent(rig):
    configure(rig.host(), cancel_delay_s=30)
    with rig.monitored():
        rig.loud()
        assert rig.poll_kinds() == []
        rig.port.gesture(Action.PRESS)
        rig.quiet()
        assert rig.poll_kinds() == []


@pytest.mark.parametrize("then", ["the delay ends", "the cable is pulled", "it is confirmed"])
def test_an_alarm_that_is_not_cancelled_is_sent(rig, then):
    configure(rig.host(), cancel_delay_s=30)
    with rig.monitored():
        rig.loud()
        assert rig.poll_kinds() == []
        if then == "it is confirmed":
            rig.port.gesture(Action.CONFIRM)
        else:
            rig.now_s += 30 if then == "the delay ends" else 6
            rig.loud()
            rig.cable = "in" if then == "the delay ends" else "out"
        assert rig.poll_kinds()[0] == "alarm"


def test_a_seizure_of_five_minutes_is_sent_again_once(rig):
    with rig.monitored():
        rig.port.feed_live(tone((290, 400)))
        assert rig.poll_kinds() == ["alarm"]
        rig.port.feed_live(tone((10, 400)))
        assert (rig.poll_kinds(), rig.latest[0].prolonged) == (["alarm"], True)
        rig.port.feed_live(tone((400, 400)))
        assert rig.poll_kinds() == []


def test_a_monitor_that_was_killed_reports_the_gap(rig):
    with rig.monitored():
        left_by_a_kill = rig.state.read_bytes()
    rig.state.write_bytes(left_by_a_kill)
    rig.alerts.clear()
    with rig.monitored():
        assert rig.poll_kinds() == ["fault monitor", "fault_end monitor"]
        assert "was not running, from about 20" in rig.latest[0].text
