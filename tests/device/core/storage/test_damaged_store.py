"""Flash with invalid contents under a valid CRC, and sequence numbers near their limit."""

import struct

import pytest

from ictus_protocol import IctusError
from ictus_protocol.messages import Action
from ictus_tools.boards.memory import act, pull, read_events, read_settings
from tests.support.boards import boot, configure, small_flash, stream_through
from tests.support.factories import loudness_model, tone, with_crc
from tests.support.journals import (
    ENTRY_SIZE,
    JOURNAL_SLOTS,
    NUMBER_LIMIT,
    format_2_entry,
    journal_entry,
    plant,
)
from tests.support.micropython_engines import boot_on_cpython

MODEL, TOP = loudness_model(), 2**32 - 1


class InFlash:
    def __init__(self, folder):
        self.flash = small_flash()

    def boot(self):
        return boot(self.flash)

    def plant(self, slot, content):
        plant(self.flash, slot, content)


class InFiles:
    """The Python board's store."""

    def __init__(self, folder):
        self.folder = folder

    def boot(self):
        return boot_on_cpython(self.folder)

    def plant(self, slot, content):
        page, slot = divmod(slot % JOURNAL_SLOTS, 64)
        (self.folder / "learned").mkdir(exist_ok=True)
        path = self.folder / "learned" / f"journal.{page}"
        path.write_bytes(bytes(slot * ENTRY_SIZE) + content)


@pytest.fixture(params=[InFlash, InFiles])
def store(request, tmp_path):
    return request.param(tmp_path)


def reject_an_alarm(board):
    stream_through(board, MODEL, tone((5, 400)))
    return act(board, Action.REJECT).subject


def labels(board):
    return [label.lesson for label in pull(board).labels]


@pytest.mark.parametrize(
    ("slot", "forged"),
    [
        (TOP, journal_entry(TOP, lessons=9)),
        (NUMBER_LIMIT, journal_entry(NUMBER_LIMIT, lessons=9)),
        (70, journal_entry(70, lessons=TOP)),
        (70, journal_entry(70, streams=TOP, lessons=9)),
        (70, journal_entry(70, lessons=9, next_records=(0, 0, TOP))),
        (70, journal_entry(63, lessons=9)),
    ],
    ids=["number", "limit", "lessons", "streams", "records", "slot"],
)
def test_an_impossible_journal_entry_is_ignored_and_costs_no_later_lesson(store, slot, forged):
    store.plant(slot, forged)
    assert reject_an_alarm(store.boot()) == 1
    assert labels(store.boot()) == [1]


@pytest.mark.parametrize(
    ("fields", "seizure_s"),
    [
        ({"flags": 2 << 6, "threshold": 9999}, 33),
        ({"flags": 3 << 6}, 60),
        ({"threshold": 10_000}, 60),
    ],
)
def test_an_entry_with_an_impossible_operating_point_is_ignored(store, fields, seizure_s):
    store.plant(5, format_2_entry(5, seizure_s=33, **fields))
    assert read_settings(store.boot()).seizure_s == seizure_s


def test_a_journal_whose_numbers_run_out_refuses_and_keeps_what_it_has(store):
    store.plant(NUMBER_LIMIT - 3, journal_entry(NUMBER_LIMIT - 3))
    board = store.boot()
    configure(board, seizure_s=11)
    configure(board, seizure_s=12)
    with pytest.raises(IctusError, match=r"flash failed|cannot write"):
        configure(board, seizure_s=13)
    board = store.boot()
    assert read_settings(board).seizure_s == 12
    assert list(read_events(board)) == list(range(NUMBER_LIMIT - 3, NUMBER_LIMIT))


def test_undoing_a_lesson_that_was_never_stored_wraps_no_number(store):
    store.plant(5, journal_entry(5, undoable=7))
    board = store.boot()
    board.install(MODEL)
    with pytest.raises(IctusError, match=r"flash failed|cannot write"):
        act(board, Action.UNDO)
    assert reject_an_alarm(board) == 1
    assert labels(store.boot()) == [1]


def test_forgetting_brings_back_no_label_that_a_lost_journal_left_behind(store, monkeypatch):
    board = store.boot()
    assert [reject_an_alarm(board) for _ in range(4)] == [1, 2, 3, 4]
    store.plant(0, b"\xff" * 64 * ENTRY_SIZE)
    monkeypatch.setattr("ictus_board.store_updates.remove", lambda path: None)  # a power cut
    act(store.boot(), Action.FORGET)
    assert labels(store.boot()) == []


@pytest.mark.parametrize(("generation", "taken"), [(TOP, True), (NUMBER_LIMIT - 1, False)])
def test_an_acknowledged_upload_wins_over_a_commit_header_of_any_generation(generation, taken):
    flash, newer = small_flash(), loudness_model(trees=2)
    boot(flash).install(MODEL)
    header = flash.content[:8] + struct.pack("<I", generation) + flash.content[12:24]
    flash.content[:24] = with_crc(header)
    if taken:
        boot(flash).install(newer)
    else:
        with pytest.raises(IctusError, match="flash failed"):
            boot(flash).install(newer)
    assert boot(flash).status().model_crc == (newer if taken else MODEL).crc
