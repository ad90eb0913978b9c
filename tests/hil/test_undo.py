"""Every board guards the shipped model's lessons, lists them, and takes any of them back."""

import pytest

from ictus_protocol import IctusError
from ictus_protocol.messages import Action, Can, EventKind, Request, State, Status, Verdict
from ictus_tools.boards.board import RefusedError
from ictus_tools.boards.lessons import read_lessons, undo
from ictus_tools.boards.memory import act, read_signatures
from ictus_trainer.recordings.recording import Span
from tests.support.boards import (
    assert_same_learning,
    boot,
    configure,
    learned_state,
    logged,
    stream_through,
)
from tests.support.factories import synthetic_eeg
from tests.support.micropython_engines import shipped_model

EEG = synthetic_eeg(30, Span(12, 14))


def listed(board):
    return [(each.lesson, each.origin, each.verdict) for each in read_lessons(board)]


def test_a_mistaken_rejection_is_held_back_and_an_earlier_lesson_can_be_undone(board):
    assert board.can(Can.GUARD)
    model, reference, first = shipped_model(), boot(), board.status().lessons + 1
    for each in (board, reference):
        configure(each, min_duration_s=2)
        stream_through(each, model, EEG)
        assert act(each, Action.CONFIRM, 14).verdict == Verdict.APPLIED
        stream_through(each, model, EEG)
        assert act(each, Action.REJECT).verdict == Verdict.LIMITED
    assert stream_through(board, model, EEG)[-1].state == State.ALARM
    assert_same_learning(board, reference)
    held = logged(board, EventKind.GUARD)[-1]
    assert (held.subject, held.detail) == (first + 1, Verdict.LIMITED)
    rejection = (first + 1, "rejected", "limited")
    assert listed(board) == [(first, "confirmed", "applied"), rejection]

    assert undo(board, first).subject == first
    assert listed(board) == [rejection]
    undo(reference, 1)
    assert_same_learning(board, reference)
    state = learned_state(board)
    board.restart()
    assert learned_state(board) == state
    for missing in (first, first + 2):
        with pytest.raises(IctusError, match="no such lesson"):
            undo(board, missing)
    assert undo(board, None).subject == first + 1
    assert listed(board) == []
    assert read_signatures(board).pack() == model.signatures.pack()


@pytest.mark.parametrize("payload", [b"", bytes(4), b"\1\0\0\0\0"])
def test_an_undo_without_one_lessons_number_is_refused(board, payload):
    with pytest.raises(RefusedError) as refusal:
        board.request(Request.UNDO, payload)
    assert refusal.value.status == Status.BAD_REQUEST
