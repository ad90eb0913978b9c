"""Every board learns as the desktop's core does, and stores its lessons."""

import pytest

from ictus_protocol import IctusError
from ictus_protocol.messages import Action, Can, EventKind, Origin
from ictus_tools.boards.memory import act, read_events, read_settings, read_signatures
from ictus_trainer.recordings.recording import Span
from tests.support.boards import (
    assert_matches_desktop,
    assert_same_learning,
    boot,
    configure,
    feed,
    has_detector,
    learned_state,
    stream_through,
)
from tests.support.factories import RATE, loudness_model, synthetic_eeg

SEIZURE = Span(12, 9)
EEG = synthetic_eeg(34, SEIZURE)


def test_each_lesson_is_as_on_the_desktop_and_can_be_undone(board, learning_model):
    assert board.can(Can.LEARN)
    if not has_detector(board, learning_model):
        return
    reference = boot()
    for each in (board, reference):
        stream_through(each, learning_model, EEG)
    initial = learned_state(board)
    for action in (Action.PRESS, Action.CONFIRM, Action.REJECT):
        for each in (board, reference):
            assert act(each, action, 10).windows > 4
        assert learned_state(board) != initial
        assert_same_learning(board, reference)
        for each in (board, reference):
            act(each, Action.UNDO)
        assert learned_state(board) == initial
    with pytest.raises(IctusError, match="no such lesson"):
        act(board, Action.UNDO)


def test_a_lesson_outlasts_a_reset_and_explains_later_decisions(board, models):
    model = models["epilepsynet"].device
    stream_through(board, model, EEG)
    event = act(board, Action.CONFIRM, 10)
    assert (event.onset_s, event.end_s) == pytest.approx((SEIZURE.onset_s, SEIZURE.end_s), abs=4)
    configure(board, seizure_s=45)
    before = learned_state(board)

    board.restart()
    assert learned_state(board) == before
    assert read_settings(board).seizure_s == 45
    ictal = EEG[13 * RATE : 20 * RATE]
    decisions = stream_through(board, model, ictal)
    explained = {(each.signature_is_seizure, each.origin, each.lesson) for each in decisions}
    assert explained == {(1, Origin.CONFIRMED, event.subject)}
    personalised = model.with_signatures(read_signatures(board))
    assert_matches_desktop(board, decisions, personalised, [ictal])

    act(board, Action.UNDO)
    assert read_signatures(board).pack() == model.signatures.pack()


def test_an_accidental_press_is_logged_and_adds_no_lesson(board):
    model, first_event = loudness_model(), board.status().next_event
    stream_through(board, model, synthetic_eeg(24, None))
    before = learned_state(board)
    with pytest.raises(IctusError, match="nothing in the last hour stands out"):
        act(board, Action.PRESS, 8)
    for action in (Action.CONFIRM, Action.REJECT):
        with pytest.raises(IctusError, match="no alarm"):
            act(board, action)
    assert learned_state(board) == before
    kinds = [each.kind for each in read_events(board, first_event).values()]
    assert kinds == [EventKind.STREAM, EventKind.NOTHING]
    assert feed(board, model, EEG[:RATE])[0].index == 21
