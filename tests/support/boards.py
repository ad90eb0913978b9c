"""Boards to teach, and what they have learned in a form that compares."""

import numpy as np
import pytest

from ictus_device.flash import Flash
from ictus_device.pipeline import DECISION, decide
from ictus_device.virtual import VirtualBoard
from ictus_protocol.messages import Action, Can, Status
from ictus_tools.boards import memory
from ictus_tools.boards.board import Board, RefusedError
from ictus_tools.boards.link import Link
from ictus_tools.boards.memory import act
from ictus_tools.targets.firmware.build import MODEL_RAM_BYTES


def small_flash(kind=Flash, slot_size=16 * 1024):
    """With the Nucleo's room for signatures."""
    return kind(slot_size, 16 * 1024)


def boot(flash=None, model=None, **options):
    options = {"ram_bytes": MODEL_RAM_BYTES, "built_in": model.data if model else b""} | options
    return Board(Link(VirtualBoard(flash or small_flash(), **options), "board"))


def feed(board, model, *stream):
    """Go on with the board's stream, and return its decisions."""
    return list(filter(None, map(board.feed, board.pieces(model.signal, stream))))


def stream_through(board, model, *stream):
    board.install(model)
    board.start()
    return feed(board, model, *stream)


def learned_state(board):
    """Return a board's signatures, labels and settings."""
    pulled = memory.pull(board)
    assert pulled.damaged_labels == 0
    labels = [(each.lesson, each.origin, each.features.tobytes()) for each in pulled.labels]
    return pulled.signatures.pack(), labels, memory.read_settings(board).pack()


def configure(board, **changes):
    settings = memory.read_settings(board)
    vars(settings).update(changes)
    memory.write_settings(board, settings)


def quieten(board):
    """Leave no mute and no latched alarm from an earlier test."""
    if board.status().muted_s:
        act(board, Action.MUTE, 0)
    if board.status().latched:
        act(board, Action.ACKNOWLEDGE)


def has_detector(board, model):
    """A board that does not claim a model's detector must refuse the model for that reason."""
    if board.greeting.detectors >> model.detector_id & 1:
        return True
    with pytest.raises(RefusedError) as refusal:
        board.install(model)
    assert refusal.value.status == Status.MODEL_DETECTOR
    return False


def assert_close_decisions(found, expected):
    """The Python engine's floats are not the core's, so now and then a value rounds otherwise."""
    assert found[["index", "faults"]].tolist() == expected[["index", "faults"]].tolist()
    assert np.mean(found[["seizure", "state"]] == expected[["seizure", "state"]]) >= 0.99
    nearest = ["signature", "signature_is_seizure", "origin", "lesson"]
    assert np.mean(found[nearest] == expected[nearest]) >= 0.95
    assert np.abs(found["score"] - expected["score"].astype(int)).mean() < 50
    assert np.abs(found["distance"] - expected["distance"]).mean() < 0.5


def assert_as_on_the_desktop(board, decisions, model, stream):
    found, expected = b"".join(each.core_bytes for each in decisions), decide(model, stream)
    if board.can(Can.MATCH):
        assert found == expected.tobytes()
    else:
        assert_close_decisions(np.frombuffer(found, DECISION), expected)


def assert_same_learning(board, twin):
    """Lessons' numbers are left out, because a used board's count on."""
    exact = board.can(Can.MATCH)
    ours, theirs = memory.pull(board), memory.pull(twin)
    tags, rows = ["seizure", "origin"], (ours.signatures.rows, theirs.signatures.rows)
    assert rows[0][tags].tolist() == rows[1][tags].tolist()
    # One value rounded otherwise can put a window into another cluster, but not move their centre.
    for tag in np.unique(rows[0][tags]):
        a, b = (each[each[tags] == tag] for each in rows)
        assert a["weight"].sum() == b["weight"].sum()
        centres = [np.average(each["vector"], 0, each["weight"]) for each in (a, b)]
        np.testing.assert_allclose(*centres, atol=1)
    for field in ("weight", "vector") if exact else ():
        assert np.array_equal(rows[0][field], rows[1][field])
    for a, b in zip(ours.labels, theirs.labels, strict=True):
        assert (a.origin, a.onset_s, a.end_s, a.channels) == (
            b.origin,
            b.onset_s,
            b.end_s,
            b.channels,
        )
        assert (a.onsets_s.tolist(), a.is_seizure.tolist()) == (
            b.onsets_s.tolist(),
            b.is_seizure.tolist(),
        )
        assert np.mean(a.features == b.features) >= (1 if exact else 0.99)
