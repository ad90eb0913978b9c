"""The buzzer's pin, the button and the clock, on the core and on the Python runtime."""

from types import SimpleNamespace

import numpy as np
import pytest

from ictus_device.virtual import VirtualBoard
from ictus_protocol.messages import Action, EventKind, State
from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from ictus_tools.boards.memory import act, read_events
from tests.support.boards import configure, feed, small_flash, stream_through
from tests.support.factories import loudness_model, synthetic_eeg, tone
from tests.support.micropython_engines import InProcess

MODEL = loudness_model()
LOUD, QUIET = tone((4, 400)), tone((5, 20))


@pytest.fixture(params=["core", "python"])
def rig(request, tmp_path):
    now_s = np.array(2**32 / 1000 - 30)  # the millisecond counter is about to wrap
    if request.param == "core":
        port = VirtualBoard(small_flash(), clock_s=lambda: now_s)
        buzzes, gesture = lambda: port.buzzes, port.gesture
    else:
        port = InProcess(tmp_path, lambda: int(now_s * 1000) % 2**29)
        buzzes, gesture = port.session.board.buzzes, port.session.board.gesture
    board = Board(Link(port, "board"))
    return SimpleNamespace(board=board, buzzes=buzzes, gesture=gesture, now_s=now_s)


def test_the_buzzer_sounds_from_each_alarm_until_it_is_acknowledged(rig):
    stream_through(rig.board, MODEL, QUIET)
    for _ in range(2):
        assert not rig.buzzes()
        feed(rig.board, MODEL, tone((2, 400)), QUIET)
        rig.now_s += 7200
        assert rig.buzzes()
        act(rig.board, Action.ACKNOWLEDGE)


def test_the_first_tap_only_silences_the_buzzer_and_the_next_is_a_press(rig):
    stream_through(rig.board, MODEL, synthetic_eeg(), LOUD)
    configure(rig.board, published_search=1, seizure_s=10)
    first = rig.board.status().next_event
    rig.gesture(Action.PRESS)
    assert not rig.buzzes()
    rig.gesture(Action.PRESS)
    kinds = [each.kind for each in read_events(rig.board, first).values()]
    assert kinds == [EventKind.ACKNOWLEDGE, EventKind.LESSON]


@pytest.mark.parametrize("alarm_first", [False, True])
def test_the_buzzer_sounds_when_a_mute_expires(rig, alarm_first):
    stream_through(rig.board, MODEL, LOUD if alarm_first else QUIET)
    act(rig.board, Action.MUTE, 60)
    feed(rig.board, MODEL, LOUD)
    rig.now_s += 59.9
    assert (rig.buzzes(), rig.board.status().muted_s) == (False, 1)
    assert rig.board.status().state == State.FAULT  # the stream has timed out
    rig.now_s += 0.2
    assert (rig.buzzes(), rig.board.status().state) == (True, State.ALARM)


def test_a_muted_alarm_whose_stream_has_ended_does_not_sound_later(rig):
    act(rig.board, Action.MUTE, 60)
    stream_through(rig.board, MODEL, LOUD)
    rig.board.stop()
    rig.now_s += 61
    assert not rig.buzzes()
