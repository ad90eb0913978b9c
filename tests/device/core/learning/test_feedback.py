"""Lessons that take more signal than tests/hil can send in good time."""

import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_protocol.messages import Action, EventKind, Origin, State, Verdict
from ictus_tools.boards.memory import act, pull, read_events, read_signatures
from ictus_trainer.recordings.recording import Span
from tests.support.boards import boot, configure, feed, learned_state, stream_through
from tests.support.factories import RATE, decisions_and_vectors, loudness_model, synthetic_eeg, tone


@pytest.fixture
def model(models):
    return models["epilepsynet"].device


def interval(event):
    return pytest.approx((event.onset_s, event.end_s), abs=4)


def test_a_press_learns_a_seizure_of_nearly_an_hour_ago_from_its_own_windows(model):
    board, seizure = boot(), Span(700, 40)
    eeg = synthetic_eeg(4200, seizure)
    stream_through(board, model, eeg)
    assert board.status().history_s == 3600
    assert interval(act(board, Action.PRESS)) == (700, 740)

    (label,) = pull(board).labels
    inside = label.onsets_s[label.is_seizure]
    assert len(inside) >= 10
    assert 696 <= inside.min() < inside.max() <= 740
    assert np.histogram(label.onsets_s[~label.is_seizure], 6, (600, 4200))[0].min() >= 3

    _, vectors = decisions_and_vectors(model, [eeg])
    rows = read_signatures(board).rows
    learned = rows["vector"][rows["seizure"] == 1]
    assert (learned >= vectors[inside].min(axis=0)).all()
    assert (learned <= vectors[inside].max(axis=0)).all()


@pytest.mark.parametrize(
    ("action", "message"), [(Action.PRESS, "stands out"), (Action.CONFIRM, "no alarm")]
)
def test_a_seizure_of_over_an_hour_ago_cannot_be_learned(model, action, message):
    board = boot()
    stream_through(board, model, synthetic_eeg(3700, Span(20, 40)))
    with pytest.raises(IctusError, match=message):
        act(board, action)


def test_each_press_finds_a_seizure_that_is_not_labelled_yet_and_none_becomes_background(model):
    board = boot()
    stream_through(
        board, model, synthetic_eeg(300, Span(100, 40)), synthetic_eeg(300, Span(100, 40), 1)
    )
    found = [act(board, Action.PRESS, 40) for _ in range(2)]
    assert [interval(each) for each in sorted(found, key=lambda e: e.onset_s)] == [
        (100, 140),
        (400, 440),
    ]
    with pytest.raises(IctusError, match="stands out"):
        act(board, Action.PRESS, 40)
    for label in pull(board).labels:
        free = label.onsets_s[~label.is_seizure] % 300
        assert not ((free > 102) & (free < 134)).any()

    act(board, Action.UNDO)
    assert act(board, Action.PRESS, 40).onset_s == found[1].onset_s


def test_the_published_search_is_a_setting(model):
    board = boot()
    stream_through(board, model, synthetic_eeg(200, Span(100, 40)))
    configure(board, published_search=1, seizure_s=25)
    event = act(board, Action.PRESS)
    assert 98 <= event.onset_s == event.end_s - 25 <= 117


def test_a_lesson_in_mid_stream_works_at_once_and_loses_no_sample(learning_model):
    board, eeg = boot(), synthetic_eeg()
    first = stream_through(board, learning_model, eeg[:-100])
    act(board, Action.CONFIRM)
    again = feed(board, learning_model, eeg[-100:], eeg)
    assert [each.index for each in first + again] == list(range(len(first + again)))
    assert not any(each.faults for each in again)
    assert Origin.CONFIRMED not in {each.origin for each in first}
    assert Origin.CONFIRMED in {each.origin for each in again}


def test_rejecting_an_alarm_silences_it():
    board, model = boot(), loudness_model()
    stream_through(board, model, tone((8, 400)))
    act(board, Action.REJECT)
    assert board.status().state == State.OK


def test_self_training_is_off_by_default_and_never_gives_a_label(model):
    board = boot(model=model)
    before = learned_state(board)
    stream_through(board, model, synthetic_eeg())
    assert learned_state(board) == before

    configure(board, learn_unconfirmed=1)
    stream_through(board, model, synthetic_eeg())
    rows = read_signatures(board).rows
    assert set(rows["origin"][rows["seizure"] == 1]) == {Origin.UNCONFIRMED}
    assert pull(board).labels == []


def test_the_wearers_answer_replaces_the_self_trained_lesson(model):
    board = boot(model=model)
    configure(board, learn_unconfirmed=1)
    stream_through(board, model, synthetic_eeg())
    assert Origin.UNCONFIRMED in read_signatures(board).rows["origin"]
    assert act(board, Action.REJECT).verdict == Verdict.LABEL_ONLY  # it was a seizure
    assert read_signatures(board).pack() == model.signatures.pack()


def test_the_log_has_each_alarm_but_only_one_of_many_faults():
    board, model = boot(), loudness_model()
    stream_through(board, model, tone((6, 20), (5, 400), *[(6, 20), (2, 0)] * 20))
    events = list(read_events(board).values())
    kinds = [EventKind.STREAM, EventKind.ALARM, EventKind.ALARM_END, EventKind.FAULT]
    assert [each.kind for each in events] == kinds
    assert (events[0].subject, events[2].onset_s, events[2].end_s) == (model.crc, 3, 14)


@pytest.mark.parametrize("options", [{"step_s": 0.25}, {"step_s": 4}, {"channels": ("F8-T8",)}])
def test_a_model_with_another_step_or_other_channels_labels_as_well(options):
    board, model = boot(), loudness_model(**options)
    eeg = synthetic_eeg(200, Span(100, 40))[:, : len(model.signal.channels)]
    decisions = stream_through(board, model, *np.array_split(eeg, 333))
    assert len(decisions) == (len(eeg) - 4 * RATE) // model.signal.step + 1
    assert interval(act(board, Action.PRESS)) == (100, 140)
    assert pull(board).labels[0].is_seizure.sum() >= 8


def test_an_event_in_the_log_takes_no_verdict_from_the_entry_after_it():
    board = boot()
    for _ in range(5):
        act(board, Action.MUTE, 1)
    assert [event.verdict for event in read_events(board).values()] == [None] * 5
