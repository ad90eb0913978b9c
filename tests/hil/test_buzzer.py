"""Every board latches an alarm until it is acknowledged, and can be muted for a time."""

import pytest

from ictus_device.model import AlarmRule
from ictus_device.stream import Gap
from ictus_protocol.messages import (
    MAX_MUTE_S,
    STATES,
    Action,
    AlarmEnd,
    EventKind,
    Fault,
    State,
    Status,
)
from ictus_tools.boards.board import RefusedError
from ictus_tools.boards.memory import act, read_events
from tests.support.boards import feed, stream_through
from tests.support.factories import loudness_model, tone
from tests.support.waiting import wait_until

MODEL = loudness_model()
LOUD, QUIET = tone((4, 400)), tone((5, 20))


def alarm_status(board):
    status = board.status()
    return STATES[status.state], status.raised, status.latched


def logged(board, first):
    return [(each.kind, each.detail) for each in read_events(board, first).values()]


def refusal(board, action, seconds=0):
    with pytest.raises(RefusedError) as refused:
        act(board, action, seconds)
    return refused.value.status


def test_the_latch_persists_through_streams_and_resets_until_acknowledged(board):
    assert stream_through(board, MODEL, LOUD, QUIET)[-1].state == State.OK
    assert alarm_status(board) == ("alarm", 0, 1)
    board.start()
    board.restart()
    assert alarm_status(board) == ("alarm", 0, 1)
    assert act(board, Action.ACKNOWLEDGE).kind == EventKind.ACKNOWLEDGE
    assert refusal(board, Action.ACKNOWLEDGE) == Status.NOT_LATCHED
    board.restart()
    assert not board.status().latched


def test_an_acknowledged_alarm_continues_unlatched_and_adds_no_lesson(board):
    stream_through(board, MODEL, LOUD)
    lessons = board.status().lessons
    assert act(board, Action.ACKNOWLEDGE).end_s == board.status().stream_s == 4
    assert feed(board, MODEL, tone((1, 400)))[0].state == State.ALARM
    assert (alarm_status(board), board.status().lessons) == (("alarm", 1, 0), lessons)


@pytest.mark.parametrize("answer", [Action.CONFIRM, Action.REJECT])
def test_an_answer_acknowledges_even_when_its_lesson_is_refused(board, answer):
    stream_through(board, MODEL, LOUD)
    board.start()
    assert refusal(board, answer) == Status.NO_ALARM
    assert alarm_status(board) == ("ok", 0, 0)


def test_a_muted_alarm_is_logged_hides_no_fault_and_does_not_latch(board):
    model = loudness_model(AlarmRule(threshold=5000, smoothing=1, raise_after=1, release_after=2))
    stream_through(board, model)
    first = board.status().next_event
    assert act(board, Action.MUTE, MAX_MUTE_S).subject == MAX_MUTE_S
    assert [each.state for each in feed(board, model, LOUD)] == [State.MUTED]
    assert alarm_status(board) == ("muted", 1, 0)
    assert [each.state for each in feed(board, model, Gap(256))] == [State.FAULT]
    assert (alarm_status(board), board.status().faults) == (("fault", 1, 0), Fault.LOST)
    feed(board, model, Gap(256))
    act(board, Action.MUTE, 0)
    assert alarm_status(board) == ("fault", 0, 0)
    assert logged(board, first) == [
        (EventKind.MUTE, 0),
        (EventKind.ALARM, 1),
        (EventKind.FAULT, Fault.LOST),
        (EventKind.ALARM_END, AlarmEnd.SIGNAL_LOST),
        (EventKind.MUTE, 0),
    ]


@pytest.mark.parametrize("acknowledged", [False, True])
def test_an_alarm_that_outlasts_its_mute_latches_unless_acknowledged(board, acknowledged):
    act(board, Action.MUTE, MAX_MUTE_S)
    stream_through(board, MODEL, LOUD)
    if acknowledged:
        act(board, Action.ACKNOWLEDGE)
    act(board, Action.MUTE, 0)
    assert alarm_status(board) == ("alarm", 1, not acknowledged)


def test_a_mute_is_bounded_keeps_the_latch_and_ends_with_a_reset(board):
    stream_through(board, MODEL, LOUD)
    assert refusal(board, Action.MUTE, MAX_MUTE_S + 1) == Status.BAD_REQUEST
    act(board, Action.MUTE, 600)
    assert alarm_status(board) == ("muted", 1, 1)
    assert 500 < board.status().muted_s <= 600
    board.restart()
    assert (alarm_status(board), board.status().muted_s) == (("alarm", 0, 1), 0)


def test_a_mute_expires(board):
    first = board.status().next_event
    act(board, Action.MUTE, 1)
    wait_until(lambda: not board.status().muted_s)
    assert [each.subject for each in read_events(board, first).values()] == [1, 0]
