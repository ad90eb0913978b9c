"""The invariants in store.h: power cuts, wear, a full store, and each model's own signatures."""

import struct
import zlib
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ictus_device.flash import MAX_WORD, PAGE_SIZE, Flash
from ictus_protocol import IctusError
from ictus_protocol.messages import Action, Status
from ictus_tools.boards.descriptions import describe_event
from ictus_tools.boards.lessons import undo
from ictus_tools.boards.memory import act, pull, read_events, read_signatures
from ictus_trainer.recordings.recording import Span
from tests.support.boards import (
    GEOMETRIES,
    boot,
    configure,
    feed,
    learned_state,
    small_flash,
    stream_through,
)
from tests.support.factories import RATE, synthetic_eeg

EEG = synthetic_eeg(34, Span(12, 9))
JOURNAL, JOURNAL_SIZE = 2 * small_flash().slot_size, 20 * 1024


class WatchedFlash(Flash):
    """Records every erase and every word, and can be made to fail."""

    def __init__(self, *sizes):
        super().__init__(*sizes)
        self.steps, self.dead = [], range(0)

    def erase(self, offset):
        self.steps.append((offset, b"\xff" * self.geometry.page_size))
        return offset not in self.dead and super().erase(offset)

    def program(self, offset, words):
        size = self.geometry.write_size
        self.steps += [(offset + at, words[at : at + size]) for at in range(0, len(words), size)]
        return offset not in self.dead and super().program(offset, words)


@pytest.fixture(scope="module")
def model(models):
    """With few signatures, which keeps the number of words down."""
    trained = models["epilepsynet"].device
    return trained.with_signatures(replace(trained.signatures, capacity=12))


@pytest.fixture
def flash():
    return small_flash(WatchedFlash)


def lesson(board, model, action=Action.CONFIRM):
    stream_through(board, model, EEG)
    return act(board, action, 9)


def after_each_cut(content, steps):
    """Yield the flash as a power cut just before, or in the middle of, each step leaves it."""
    rng, content = np.random.default_rng(0), np.frombuffer(content, np.uint8).copy()
    for offset, data in steps:
        span, wanted = slice(offset, offset + len(data)), np.frombuffer(data, np.uint8)
        old = content[span].copy()
        yield content
        # Of the bits that should change, about half have. An erase may also spare whole entries.
        content[span] = old ^ ((old ^ wanted) & rng.integers(0, 256, len(data), np.uint8))
        yield content
        if len(data) > MAX_WORD:
            spared = np.repeat(rng.random(len(data) // 128) >= 0.5, 128)
            content[span] = np.where(spared, old, wanted)
            yield content
        content[span] = wanted
    yield content


def state(board):
    return learned_state(board), board.status().lessons


def fill_rings(board, model):
    for _ in range(14):
        lesson(board, model)
    stream_through(board, model, EEG)


def fill_journal(board, model):
    entries = max(JOURNAL_SIZE, 4 * board.link._port.flash.geometry.page_size) // 64
    while board.status().next_event < 2 * entries:
        board.start()


def one_lesson_and_an_alarm(board, model):
    lesson(board, model)
    stream_through(board, model, EEG)


def an_alarm_about_to_end(board, model):
    configure(board, learn_unconfirmed=1)
    stream_through(board, model, EEG[: 22 * RATE])


def an_alarm_in_format_2(board, model):
    configure(board, threshold=model.alarm.threshold)
    one_lesson_and_an_alarm(board, model)


UPDATES = {
    "the first ever": (lambda *_: None, lambda board, _: configure(board, seizure_s=20)),
    "settings in a full log": (fill_journal, lambda board, _: configure(board, seizure_s=20)),
    "to format 2": (fill_journal, lambda board, _: configure(board, sensitivity=2, threshold=9)),
    "back to format 1": (an_alarm_in_format_2, lambda board, _: configure(board, threshold=0)),
    "undo in format 2": (an_alarm_in_format_2, lambda board, _: act(board, Action.UNDO)),
    "press": (one_lesson_and_an_alarm, lambda board, _: act(board, Action.PRESS, 9)),
    "confirm on full rings": (fill_rings, lambda board, _: act(board, Action.CONFIRM, 9)),
    "reject": (one_lesson_and_an_alarm, lambda board, _: act(board, Action.REJECT)),
    "unconfirmed": (
        an_alarm_about_to_end,
        lambda board, model: feed(board, model, EEG[22 * RATE :]),
    ),
    "undo": (fill_rings, lambda board, _: act(board, Action.UNDO)),
    "undo an earlier one": (fill_rings, lambda board, _: undo(board, 13)),
    "forget": (one_lesson_and_an_alarm, lambda board, _: act(board, Action.FORGET)),
}


def on_each_geometry():
    """The longest update is a slow test on the Nucleo's too."""
    for name, functions in UPDATES.items():
        for each in GEOMETRIES:
            marks = [pytest.mark.slow] if name == "confirm on full rings" else each.marks
            yield pytest.param(*each.values, *functions, id=f"{name}-{each.id}", marks=marks)


@pytest.mark.parametrize(("geometry", "prepare", "update"), list(on_each_geometry()))
def test_a_power_cut_at_any_write_or_erase_leaves_the_old_state_or_the_new(
    geometry, model, prepare, update
):
    flash = small_flash(WatchedFlash, geometry=geometry)
    board = boot(flash, model)
    prepare(board, model)
    old, content = state(board), bytes(flash.content)
    recent = list(read_events(board))[-256:]
    flash.steps.clear()
    update(board, model)
    new, outcomes = state(board), []
    assert new != old

    for count, cut in enumerate(after_each_cut(content, flash.steps)):
        survivor = small_flash(geometry=geometry)
        survivor.content[:] = cut.tobytes()
        board = boot(survivor, model)
        outcomes.append([old, new].index(state(board)))
        assert set(recent) <= set(read_events(board))
        # It goes on working: what it acknowledges next is there after another reset.
        configure(board, seizure_s=77)
        if count % 50 == 0:
            lesson(board, model)
        if count % 50 == 0 or len(flash.steps) - count // 2 < 12:
            assert state(boot(survivor, model)) == state(board)
    assert outcomes == sorted(outcomes)
    assert (outcomes[0], outcomes[-1]) == (0, 1)


def test_a_lesson_that_cannot_be_stored_is_not_learned_and_detection_goes_on(flash, model):
    board = boot(flash, model)
    stream_through(board, model, EEG)
    before, flash.dead = learned_state(board), range(len(flash.content))
    with pytest.raises(IctusError, match="writing the flash failed"):
        act(board, Action.CONFIRM)
    assert (learned_state(board), board.status().store_health) == (before, Status.FLASH_FAILED)
    assert len(feed(board, model, EEG)) == 34
    flash.dead = range(0)
    assert act(board, Action.CONFIRM).subject == 1


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_the_journal_skips_a_dead_page(geometry, model):
    flash = small_flash(WatchedFlash, geometry=geometry)
    flash.dead = range(JOURNAL + geometry.page_size, JOURNAL + 2 * geometry.page_size)
    board = boot(flash, model)
    for seizure_s in range(100, 240):
        configure(board, seizure_s=seizure_s)
    assert learned_state(boot(flash, model))[2][0] == 239


def test_corrupt_signatures_fall_back_to_earlier_ones_and_a_corrupt_label_is_counted(flash, model):
    board = boot(flash, model)
    lesson(board, model)
    first = read_signatures(board).pack()
    lesson(board, model, Action.REJECT)
    for damaged in (read_signatures(board).pack(), b"F7-T7".ljust(16, b"\0") + b"F8-T8"):
        flash.content[flash.content.rindex(damaged) + 20] ^= 1
    pulled = pull(boot(flash, model))
    assert pulled.signatures.pack() == first
    assert ([each.lesson for each in pulled.labels], pulled.damaged_labels) == ([1], 1)


def test_a_full_store_drops_the_oldest_label_of_its_kind_and_says_so(model):
    board = boot(model=model)
    lesson(board, model, Action.REJECT)
    events = [lesson(board, model, Action.PRESS) for _ in range(14)]
    assert [each.dropped_label for each in events] == [0] * 12 + [2, 3]
    assert "dropped the label of lesson 3" in describe_event(events[-1])
    assert [each.lesson for each in pull(board).labels] == [1, *range(4, 16)]
    act(board, Action.UNDO)
    assert [each.lesson for each in pull(board).labels] == [1, *range(3, 15)]


def test_signatures_are_used_only_with_the_model_that_made_them(flash, model):
    # The same shapes and the same signatures, and one weight apart.
    body = model.body[:-1] + bytes([model.body[-1] ^ 1])
    other = model.assemble(2, model.alarm, model.signal, body, model.signatures)
    board = boot(flash)
    lesson(board, model)
    learned = read_signatures(board).pack()
    board.install(other)
    assert read_signatures(boot(flash)).pack() == other.signatures.pack() != learned

    assert [lesson(board, other).dropped_signatures for _ in range(3)] == [0, 0, 0]
    board.install(model)
    assert read_signatures(board).pack() == learned
    assert "dropped the signatures of an earlier model" in describe_event(lesson(board, other))
    assert not lesson(board, other).dropped_signatures


def test_labels_can_be_pulled_from_a_board_that_has_lost_its_model(flash, model):
    lesson(boot(flash, model), model)
    assert [each.origin for each in pull(boot(flash)).labels] == ["confirmed"]


def test_a_store_from_later_firmware_is_left_alone(flash, model):
    lesson(boot(flash, model), model)
    entry = b"IJ" + struct.pack("<H", 3) + flash.content[JOURNAL + 4 : JOURNAL + 60]
    flash.content[JOURNAL : JOURNAL + 64] = entry + struct.pack("<I", zlib.crc32(entry))
    flash.steps.clear()
    board = boot(flash, model)
    with pytest.raises(IctusError, match="later firmware wrote the store"):
        lesson(board, model)
    assert flash.steps == []


def test_wear_is_level_and_the_flash_lasts_over_two_years_of_heavy_use(flash, model):
    """docs/reference/learning.md's heavy day: 10 seizures, 40 false alarms and 1,000 events."""
    # It takes every window for a seizure, so that there is always an alarm to answer.
    model = model.assemble(
        2, replace(model.alarm, threshold=0), model.signal, model.body, model.signatures
    )
    board, days = boot(flash, model), 4
    for day in range(1, days + 1):
        for action in [Action.CONFIRM] * 10 + [Action.REJECT] * 40:
            lesson(board, model, action)
        while board.status().next_event < 1000 * day:
            board.start()
    erases = Counter(offset for offset, data in flash.steps if len(data) == PAGE_SIZE)
    in_journal = [erases[page] for page in range(JOURNAL, JOURNAL + JOURNAL_SIZE, PAGE_SIZE)]
    in_sets = [erases[JOURNAL + JOURNAL_SIZE + slot * 16 * 1024] for slot in range(5)]
    assert max(np.ptp(in_journal), np.ptp(in_sets)) <= 1
    assert 10_000 / (max(erases.values()) / days) > 2 * 365
