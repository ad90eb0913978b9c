"""Flash of other geometries than the Nucleo's, a port's choice of what to keep, and its check."""

import pytest

from ictus_device._core import ffi, lib
from ictus_device.flash import Flash, Geometry, Retention
from ictus_device.virtual import VirtualBoard
from ictus_protocol import IctusError
from ictus_protocol.frames import Frame
from ictus_protocol.messages import Action, Request, Status
from ictus_tools.boards.lessons import read_lessons
from ictus_tools.boards.memory import act, pull
from ictus_trainer.recordings.recording import Span
from tests.device.core.board.test_capture import ALARM, clips
from tests.support.boards import boot, learned_state, small_flash, stream_through
from tests.support.factories import loudness_model, synthetic_eeg, tone

MODEL, EEG = loudness_model(), synthetic_eeg(34, Span(12, 9))
LOUD = tone((12, 20), (9, 400), (6, 20))
GEOMETRIES = pytest.mark.parametrize(
    "geometry",
    [Geometry(*each) for each in ((64, 8), (256, 1), (4096, 4), (4096, 16), (16384, 32))],
    ids=str,
)


def answer(board, action):
    stream_through(board, MODEL, LOUD)
    return act(board, action, 9)


def stored(flash):
    pulled = pull(boot(flash, MODEL))
    assert pulled.damaged_labels == 0
    return [label.lesson for label in pulled.labels]


@GEOMETRIES
def test_filling_one_ring_erases_nothing_in_another(geometry):
    board = boot(flash := small_flash(geometry=geometry), MODEL)
    for action in [Action.REJECT] * 3 + [Action.CONFIRM] * 13:
        answer(board, action)
    assert stored(flash) == [1, 2, 3, *range(5, 17)]


@GEOMETRIES
def test_a_slot_is_written_again_after_an_undo(geometry):
    board = boot(flash := small_flash(geometry=geometry), MODEL)
    for _ in range(2):
        answer(board, Action.CONFIRM)
    act(board, Action.UNDO)
    for _ in range(3):
        answer(board, Action.CONFIRM)
    assert stored(flash) == [1, 3, 4, 5]


@GEOMETRIES
def test_a_host_reads_the_same_from_any_flash(geometry, models):
    def worn(flash):
        board = boot(flash)
        stream_through(board, models["knn"].device, EEG)
        act(board, Action.PRESS, 9)
        learned = learned_state(boot(flash))
        stream_through(board, MODEL, ALARM)
        return learned, [each.microvolts.tobytes() for each in clips(boot(flash))]

    expected = worn(small_flash(slot_size=64 * 1024))
    assert len(expected[0][1]) == 1
    assert expected[1]
    assert worn(small_flash(slot_size=64 * 1024, geometry=geometry)) == expected


@pytest.mark.parametrize(("seizures", "rejections"), [(1, 2), (15, 1)])
def test_a_board_keeps_as_many_labels_as_its_port_says(seizures, rejections):
    flash = small_flash(retention=Retention(seizures=seizures, rejections=rejections))
    board = boot(flash, MODEL)
    for action in [Action.REJECT] * 3 + [Action.CONFIRM] * 16:
        answer(board, action)
    expected = [*range(4 - rejections, 4), *range(20 - seizures, 20)]
    assert stored(flash) == [each.lesson for each in read_lessons(board)] == expected


@pytest.mark.parametrize("count", [0, 3])
def test_slots_of_the_stated_size_keep_that_many_clips_beside_a_model(count):
    geometry = Geometry(4096, 16)
    slot_size = lib.ICTUS_SLOT_SIZE(4096, 16, len(MODEL.data), count)
    board = boot(small_flash(Flash, slot_size, geometry, Retention(clips=count)))
    board.install(loudness_model(trees=2))
    for _ in range(5):
        stream_through(board, MODEL, ALARM)
    assert [each.header.number for each in clips(board)] == list(range(6 - count, 6))


def test_a_short_history_fits_less_ram_and_still_finds_a_seizure(models):
    model, flash = models["knn"].device, small_flash(retention=Retention(history_s=60))
    needed = lib.ictus_learner_ram(model.handle, 60)
    assert needed < model.board_ram_bytes - 3540 * 16
    with pytest.raises(IctusError, match="more RAM"):
        boot(flash, ram_bytes=needed - 4).install(model)
    board = boot(flash, ram_bytes=needed)
    stream_through(board, model, synthetic_eeg(100, Span(70, 12)))
    assert board.status().history_s == board.status().history_capacity_s == 60
    assert act(board, Action.PRESS, 12).onset_s == pytest.approx(70, abs=4)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("page_size", size) for size in (0, 32, 3072, 1 << 18)),
        *(("write_size", size) for size in (0, 3, 64)),
        *(("history_s", seconds) for seconds in (0, 59, 14_401)),
        ("slot_size", 0),
        ("slot_size", 1000),
        ("signatures_size", 0),
        ("signatures_size", 3000),
        ("flash_size", len(small_flash().content) - 1),
        ("seizures", 0),
        ("rejections", 101),
        ("clips", 21),
        *((name, ffi.NULL) for name in ("flash", "erase", "program", "ram", "send", "restart")),
        *((name, ffi.NULL) for name in ("milliseconds", "name", "set_time")),
    ],
)
def test_a_port_that_cannot_work_is_refused_by_name_and_its_board_does_nothing(field, value):
    port = VirtualBoard(small_flash(), MODEL.data)
    setattr(port._port, field, value)
    assert field in ffi.string(lib.ictus_board_port_problem(port._port)).decode()
    assert lib.ictus_board_start(port._board, port._port) == Status.BAD_PORT
    port.write(Frame(Request.HELLO, 1, b"\1\0").encode())
    port.feed_live(LOUD)
    assert (port.in_waiting, port.listen(), port.buzzes) == (0, 0, False)
    assert port.gesture(Action.MUTE) == Status.BAD_PORT
    assert set(port.flash.content) == {0xFF}


def test_sizes_that_would_wrap_are_refused():
    port = VirtualBoard(small_flash())
    port._port.slot_size = 1 << 31
    assert lib.ictus_board_start(port._board, port._port) == Status.BAD_PORT


def test_a_model_compiled_in_that_does_not_fit_is_reported_at_the_start():
    port = VirtualBoard(small_flash(), MODEL.data, MODEL.board_ram_bytes - 4)
    assert lib.ictus_board_start(port._board, port._port) == Status.NO_RAM
