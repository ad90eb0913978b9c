"""Helpers that drive a board, and that compare what boards have decided and learned."""

import numpy as np
import pytest

from ictus_device.flash import DEFAULT_GEOMETRY, DEFAULT_RETENTION, Flash, Geometry
from ictus_device.pipeline import DECISION, decide
from ictus_device.virtual import VirtualBoard
from ictus_protocol.messages import Action, Can, Status
from ictus_tools.boards import memory
from ictus_tools.boards.board import Board, RefusedError
from ictus_tools.boards.link import Link
from ictus_tools.boards.memory import act
from ictus_tools.targets.table import NUCLEO_L476RG

# Pages and writes as on the chips named. All but the Nucleo's are slow tests.
GEOMETRIES = [
    pytest.param(geometry, id=name, marks=[pytest.mark.slow] * (index > 0))
    for index, (name, geometry) in enumerate(
        {
            "stm32l4": DEFAULT_GEOMETRY,
            "stm32u5": Geometry(8192, 16),
            "nrf52840": Geometry(4096, 4),
            "spi-nor": Geometry(4096, 1),
            "stm32f1": Geometry(1024, 2),
            "small-pages": Geometry(256, 4),
            "wide-words": Geometry(512, 32),
        }.items()
    )
]


def small_flash(
    kind=Flash, slot_size=32 * 1024, geometry=DEFAULT_GEOMETRY, retention=DEFAULT_RETENTION
):
    """A small flash that still has the Nucleo's space for signatures."""
    return kind(slot_size, 16 * 1024, geometry, retention)


def boot(flash=None, model=None, **options):
    options = {
        "ram_bytes": NUCLEO_L476RG.model_ram_bytes,
        "built_in": model.data if model else b"",
    } | options
    return Board(Link(VirtualBoard(flash or small_flash(), **options), "board"))


def feed(board, model, *stream):
    """Continue the board's stream, and return its decisions."""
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


def logged(board, kind):
    return [event for event in memory.read_events(board).values() if event.kind == kind]


def clear_alarm_and_mute(board):
    """Clear any mute or latched alarm that an earlier test left."""
    if board.status().muted_s:
        act(board, Action.MUTE, 0)
    if board.status().latched:
        act(board, Action.ACKNOWLEDGE)


def has_detector(board, model):
    """Return whether the board has the model's detector. If not, assert that it refuses it."""
    if board.greeting.detectors >> model.detector_id & 1:
        return True
    with pytest.raises(RefusedError) as refusal:
        board.install(model)
    assert refusal.value.status == Status.MODEL_DETECTOR
    return False


def assert_close_decisions(found, expected):
    """The Python engine's floats differ from the core's, so a few values round differently."""
    assert found[["index", "faults"]].tolist() == expected[["index", "faults"]].tolist()
    assert np.mean(found[["seizure", "state"]] == expected[["seizure", "state"]]) >= 0.99
    nearest = ["signature", "signature_is_seizure", "origin", "lesson"]
    assert np.mean(found[nearest] == expected[nearest]) >= 0.95
    assert np.abs(found["score"] - expected["score"].astype(int)).mean() < 50
    assert np.abs(found["distance"] - expected["distance"]).mean() < 0.5


def assert_matches_desktop(board, decisions, model, stream):
    found, expected = b"".join(each.core_bytes for each in decisions), decide(model, stream)
    if board.can(Can.MATCH):
        assert found == expected.tobytes()
    else:
        assert_close_decisions(np.frombuffer(found, DECISION), expected)


def assert_same_learning(board, reference):
    """Lesson numbers are not compared, because those of a used board do not start at 1."""
    exact = board.can(Can.MATCH)
    found, expected = memory.pull(board), memory.pull(reference)
    tags, rows = ["seizure", "origin"], (found.signatures.rows, expected.signatures.rows)
    assert rows[0][tags].tolist() == rows[1][tags].tolist()
    # A rounding difference can move a window to another cluster, but not the class's centre.
    for tag in np.unique(rows[0][tags]):
        a, b = (each[each[tags] == tag] for each in rows)
        assert a["weight"].sum() == b["weight"].sum()
        centres = [np.average(each["vector"], 0, each["weight"]) for each in (a, b)]
        np.testing.assert_allclose(*centres, atol=1)
    for field in ("weight", "vector") if exact else ():
        assert np.array_equal(rows[0][field], rows[1][field])
    for a, b in zip(found.labels, expected.labels, strict=True):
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
