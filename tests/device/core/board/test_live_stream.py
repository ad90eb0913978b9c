"""A stream from the board's live source, and how it shares the board with a host."""

import numpy as np
import pytest

from ictus_device.stream import Gap
from ictus_device.virtual import VirtualBoard
from ictus_protocol.messages import Action, EventKind, Fault, State, Status, StreamSource
from ictus_tools.boards.board import Board, RefusedError
from ictus_tools.boards.link import Link
from ictus_tools.boards.memory import act, read_events
from tests.support.boards import boot, configure, learned_state, small_flash, stream_through
from tests.support.factories import RATE, loudness_model, synthetic_eeg, tone

MODEL = loudness_model()
QUIET, LOUD = tone((1, 20)), tone((1, 400))


@pytest.fixture
def now_s():
    return np.array(2**32 / 1000 - 3)  # the millisecond counter is about to wrap


@pytest.fixture
def port(now_s):
    return VirtualBoard(small_flash(), MODEL.data, clock_s=lambda: now_s)


@pytest.fixture
def board(port):
    return Board(Link(port, "board"))


def log(board):
    return [vars(event) for event in read_events(board).values()]


def test_a_live_stream_logs_and_learns_as_a_replay_does(port, board, models):
    model, eeg = models["epilepsynet"].device, synthetic_eeg(60)
    stream, replayed = [eeg[: 45 * RATE], Gap(300), eeg[45 * RATE :]], boot()
    stream_through(replayed, model, *stream)
    board.install(model)
    for piece in stream:
        port.feed_live(piece)
    for each in (board, replayed):
        configure(each, seizure_s=15)
        act(each, Action.PRESS)
    assert {EventKind.ALARM, EventKind.FAULT, EventKind.LESSON} <= {e["kind"] for e in log(board)}
    assert (log(board), learned_state(board)) == (log(replayed), learned_state(replayed))
    assert (board.status().stream_source, replayed.status().stream_source) == (
        StreamSource.LIVE,
        StreamSource.HOST,
    )


def test_a_board_with_no_model_is_not_live():
    port = VirtualBoard()
    port.feed_live(QUIET)
    assert port.listen() == 0


@pytest.mark.parametrize("before_s", [0, 1, 6])
def test_a_loose_electrode_is_a_fault_until_its_last_window_has_passed(port, board, before_s):
    port.feed_live(tone((before_s, 20)))
    seen = []
    for second in range(5):
        port.feed_live(QUIET, lead_off=second == 0)
        seen.append(board.status().state)
    assert seen == [State.FAULT] * 4 + [State.OK]
    assert (log(board)[-1]["kind"], log(board)[-1]["detail"]) == (EventKind.FAULT, Fault.LEAD_OFF)


def test_a_loose_electrode_neither_raises_an_alarm_nor_ends_one(port, board):
    port.feed_live(tone((5, 400)), lead_off=True)
    assert (board.status().state, board.status().latched) == (State.FAULT, False)
    port.feed_live(tone((4, 400)))
    assert board.status().raised
    port.feed_live(tone((5, 400)), lead_off=True)
    assert (board.status().state, board.status().raised) == (State.ALARM, True)


def test_a_live_source_that_times_out_is_a_fault(port, board, now_s):
    port.feed_live(tone((5, 20)))
    now_s += 5.1
    assert board.status().state == State.FAULT


@pytest.mark.parametrize("stops", [True, False])
def test_a_replay_takes_over_and_then_the_board_is_live_again(port, board, now_s, stops):
    assert port.listen() == 1
    board.start()
    for _ in range(5):
        now_s += 4
        port.feed_live(LOUD)
        decision = board.feed(QUIET)
    assert (decision.index, decision.state) == (1, State.OK)
    if stops:
        board.stop()
    now_s += 14.9
    assert (port.listen(), board.status().history_s) == (0, 2)
    now_s += 0.2
    assert (port.listen(), board.status().state) == (3, State.OK)
    with pytest.raises(RefusedError) as refusal:
        board.feed(QUIET)
    assert refusal.value.status == Status.OUT_OF_ORDER


def test_a_host_cannot_stop_a_live_stream_and_a_new_model_restarts_it(port, board):
    port.feed_live(tone((5, 20)))
    board.stop()
    assert (port.listen(), board.status().history_s) == (1, 2)
    other = loudness_model(trees=2)
    board.install(other)
    assert (port.listen(), board.status().history_s) == (2, 0)
    assert log(board)[-1]["subject"] == other.crc
