"""What a board logs and learns when an alarm ends, or its signal does."""

from dataclasses import replace

import numpy as np
import pytest

from ictus_device.stream import Gap
from ictus_protocol.messages import Action, AlarmEnd, EventKind, State
from ictus_tools.boards.memory import act
from tests.support.boards import boot, configure, feed, logged, stream_through
from tests.support.factories import RATE, synthetic_eeg

EEG, CALM = synthetic_eeg()[: 24 * RATE], synthetic_eeg(20, None)  # the first ends in a seizure


@pytest.fixture
def model(models):
    trained = models["epilepsynet"].device
    return trained.with_alarms(replace(trained.alarm, release_after=8))


@pytest.fixture
def now_s():
    return np.array(0.0)


@pytest.fixture
def board(model, now_s):
    """It self-trains, and its alarm is raised."""
    board = boot(clock_s=lambda: now_s)
    configure(board, learn_unconfirmed=1)
    assert stream_through(board, model, EEG)[-1].state == State.ALARM
    return board


def outcome(board):
    return [event.detail for event in logged(board, EventKind.ALARM_END)], board.status().lessons


@pytest.mark.parametrize("lost", [Gap(12 * RATE), np.zeros((12 * RATE, 2), np.int16)])
def test_a_lost_or_flat_signal_leaves_the_end_unknown_and_only_the_wearer_teaches(
    board, model, lost
):
    feed(board, model, lost, CALM)
    assert outcome(board) == ([AlarmEnd.SIGNAL_LOST], 0)
    assert board.status().latched
    assert act(board, Action.CONFIRM, 12).windows > 0


@pytest.mark.parametrize("between", [(), (Gap(RATE),)])
def test_an_alarm_that_ends_in_scored_windows_is_over_and_self_trains(board, model, between):
    feed(board, model, *between, CALM)
    assert outcome(board) == ([AlarmEnd.OVER], 1)


def test_a_stream_that_times_out_keeps_its_alarm(board, now_s):
    now_s += 60
    status = board.status()
    assert (status.raised, status.timed_out, outcome(board)) == (True, True, ([], 0))


def test_an_alarm_whose_stream_is_replaced_gets_no_end_and_teaches_nothing(board, model):
    stream_through(board, model, CALM)
    assert (board.status().latched, outcome(board)) == (True, ([], 0))
