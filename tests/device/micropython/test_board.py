"""The Python board around both engines, compared with the core's board reply by reply."""

import struct
from functools import partial

import numpy as np
import pytest

from ictus_protocol.messages import Action, EventKind, Request, State, Status
from ictus_tools.boards.board import Board, RefusedError
from ictus_tools.boards.link import Link
from ictus_tools.boards.memory import act, read_events
from ictus_tools.boards.micropython import run_micropython
from ictus_trainer.recordings.recording import Span
from tests.support.boards import boot, configure, feed, learned_state, small_flash, stream_through
from tests.support.factories import RATE, loudness_model, synthetic_eeg, tone, with_crc
from tests.support.journals import entry_in
from tests.support.micropython_engines import boot_on_cpython, install, running


def reply(board, kind, payload=b""):
    """Return the status and payload, without a refusal's text, which only a Python board sends."""
    frame = board.link.exchange(kind, payload)
    return frame.status, frame.payload if frame.status == Status.OK else b""


def comparable_status(board):
    status = board.status()
    return vars(status) | {"model_source": None, "captures": None, "muted_s": status.muted_s > 0}


def full_state(board):
    addresses = [struct.pack("<HH", ring, age) for ring in (1, 2) for age in range(12)]
    labels = [board.read_all(Request.LABEL_READ, address) for address in addresses]
    return comparable_status(board), labels, board.read_all(Request.SIGNATURES_READ)


def test_random_requests_give_the_same_replies_and_state_as_on_the_cores_board(tmp_path, models):
    rng, devices = np.random.default_rng(1), [model.device for model in models.values()]
    pieces = [synthetic_eeg(40, Span(12, 14), each) for each in range(4)]
    pieces += [synthetic_eeg(20, None), synthetic_eeg(20, Span(8, 12)), tone((3, 0))]
    with running("native", tmp_path) as python_board:
        boards, model, outcomes = (python_board, boot()), devices[1], set()
        for board in boards:
            stream_through(board, model)
        for _ in range(260):
            draw = rng.random()
            if draw < 0.4:
                piece = pieces[rng.integers(len(pieces))]
                replies = [[each.core_bytes for each in feed(b, model, piece)] for b in boards]
                assert comparable_status(python_board) == comparable_status(boards[1])
            elif draw < 0.47:
                request = struct.pack("<HH", rng.choice([6, 7]), rng.choice([0, 3600]))
                replies = [
                    (reply(board, Request.ACT, request), comparable_status(board))
                    for board in boards
                ]
            elif draw < 0.54:
                request = struct.pack("<I", max(boards[1].status().lessons - rng.integers(5), 0))
                replies = [(reply(b, Request.UNDO, request), full_state(b)) for b in boards]
                outcomes.add(("undo", replies[0][0][0]))
            elif draw < 0.9:
                action = rng.choice(range(1, 6), p=[0.4, 0.2, 0.25, 0.14, 0.01])
                replies = [reply(b, Request.ACT, struct.pack("<HH", action, 14)) for b in boards]
                outcomes.add((action, replies[0][0]))
            elif draw < 0.95:
                settings = struct.pack("<HBBH", 20, rng.integers(2), rng.random() < 0.3, 9000)
                points = (
                    b"",
                    bytes(4),
                    struct.pack("<BBH", 2, 3, 0),
                    struct.pack("<BBH", 1, 0, 4000),
                )
                settings += points[len(outcomes) % len(points)]
                replies = [reply(board, Request.SETTINGS, settings) for board in boards]
            else:
                model = devices[rng.integers(len(devices))]
                for board in boards:
                    board.restart()
                    stream_through(board, model)
                replies = [full_state(board) for board in boards]
            assert replies[0] == replies[1]
        assert full_state(python_board) == full_state(boards[1])
        logs = [{n: vars(event) for n, event in read_events(board).items()} for board in boards]
    assert len(logs[0]) > 150
    assert logs[0].items() <= logs[1].items()
    assert any(event["dropped_label"] for event in logs[0].values())
    assert len(outcomes) >= 10


def test_the_log_keeps_four_full_pages_and_the_current_one(tmp_path):
    board = boot_on_cpython(tmp_path)
    for length in range(4, 404):
        configure(board, seizure_s=length)
    board.restart()
    assert list(read_events(board)) == list(range(128, 400))
    assert list(read_events(board, 397)) == [397, 398, 399]


def test_the_journal_has_the_cores_bytes_in_both_formats(tmp_path):
    flash = small_flash()
    for board in (boot_on_cpython(tmp_path), boot(flash)):
        configure(board, seizure_s=45, published_search=1)
        configure(board, sensitivity=2, threshold=4321, confidence=9000)
        stream_through(board, loudness_model(), tone((6, 400)))
        configure(board, sensitivity=1, min_duration_s=200, learn_unconfirmed=1)
        act(board, Action.REJECT)
        board.restart()
        configure(board, seizure_s=50)
        configure(board, sensitivity=0, min_duration_s=0, threshold=0)
    ours = (tmp_path / "learned" / "journal.0").read_bytes()
    entries = [ours[at : at + 64] for at in range(0, len(ours), 64)]
    assert [entry[2] for entry in entries] == [1, *[2] * (len(entries) - 2), 1]
    assert entries == [entry_in(flash, slot) for slot in range(len(entries))]


def test_a_store_from_a_later_release_is_left_as_it_is(tmp_path):
    board = boot_on_cpython(tmp_path)
    stream_through(board, loudness_model(), tone((6, 400)))
    page = tmp_path / "learned" / "journal.0"
    later = with_crc(b"IJ\3\0" + page.read_bytes()[4:64])
    page.write_bytes(later)
    board.restart()
    files = {path: path.read_bytes() for path in page.parent.iterdir()}
    stream_through(board, loudness_model(), tone((6, 400)))
    with pytest.raises(RefusedError, match="later firmware wrote the store"):
        act(board, Action.REJECT)
    assert {path: path.read_bytes() for path in page.parent.iterdir()} == files | {page: later}


def test_a_disk_that_cannot_be_written_refuses_the_lesson_and_detection_goes_on(tmp_path, models):
    model = models["epilepsynet"].device
    (tmp_path / "learned").write_text("a file in the folder's place")
    board = boot_on_cpython(tmp_path)
    assert stream_through(board, model, synthetic_eeg()[: 20 * RATE])[-1].state == State.ALARM
    before = learned_state(board)
    with pytest.raises(RefusedError, match="full or read-only"):
        act(board, Action.REJECT)
    assert learned_state(board) == before
    assert board.status().store_health == Status.FLASH_FAILED


def test_a_heap_with_no_room_to_open_a_file_does_not_stop_an_alarm(tmp_path, models, monkeypatch):
    def no_room(*_):
        raise MemoryError

    board = boot_on_cpython(tmp_path)
    for module in ("store", "clip_store"):
        monkeypatch.setattr(f"ictus_board.{module}.open", no_room, raising=False)
    monkeypatch.setattr("ictus_board.store.Store.read", lambda *_: b"")  # nothing is stored yet
    decisions = stream_through(board, models["epilepsynet"].device, synthetic_eeg()[: 20 * RATE])
    status = board.status()
    assert decisions[-1].state == State.ALARM
    assert (status.latched, status.store_health) == (True, Status.FLASH_FAILED)


def test_damaged_signatures_fall_back_to_the_previous_set_and_forget_deletes_the_files(
    tmp_path, models
):
    with running("native", tmp_path) as board:
        stream_through(board, models["epilepsynet"].device, synthetic_eeg())
        act(board, Action.CONFIRM, 14)
        first = learned_state(board)[0]
        stream_through(board, models["epilepsynet"].device, synthetic_eeg(seed=1))
        act(board, Action.REJECT)
        newest = tmp_path / "learned" / "shelf0.1"
        newest.write_bytes(newest.read_bytes()[:-1] + b"\x55")
        board.restart()
        assert learned_state(board)[0] == first
        assert act(board, Action.FORGET).kind == EventKind.FORGET
    assert not list(tmp_path.glob("learned/shelf*"))


def test_no_model_and_a_silent_stream_are_faults_even_as_the_clock_wraps(tmp_path):
    now_ms = [2**29 - 3000]
    board = boot_on_cpython(tmp_path, clock_ms=lambda: now_ms[0] % 2**29)
    assert board.status().state == State.FAULT
    stream_through(board, loudness_model(), tone((4, 20)))
    for passed_ms, state in ((4900, State.OK), (200, State.FAULT), (2**29 - 5100, State.FAULT)):
        now_ms[0] += passed_ms
        assert board.status().state == state
    board.feed(tone((1, 20))[: RATE // 8])
    assert board.status().state == State.OK


def test_a_model_that_needs_the_native_module_is_refused_with_that_reason(tmp_path, models):
    (tmp_path / "model.bin").write_bytes(models["knn"].device.data)
    with pytest.raises(RefusedError, match="others need the native module"):
        boot_on_cpython(tmp_path).start()


@pytest.mark.parametrize(("engine", "free_bytes"), [("native", 200_000), ("viper", 300_000)])
def test_uploads_and_restarts_leak_no_ram_on_a_small_board(tmp_path, models, engine, free_bytes):
    model, main = models["epilepsynet"].device, install(engine, tmp_path) / "main.py"
    ballast = f"import gc; gc.collect(); ballast = bytearray(gc.mem_free() - {free_bytes})\n"
    main.write_text(ballast + main.read_text())
    with run_micropython(str(tmp_path)) as port:
        board, histories_s = Board(Link(port, engine)), []
        for _ in range(3):
            for reload in (partial(board.upload, model.data), board.restart):
                reload()
                stream_through(board, model, synthetic_eeg(6, None))
                histories_s.append(board.status().history_capacity_s)
    assert 600 <= histories_s[0] < 3600
    # A leaked history would leave no room. Fragmentation varies by run, and costs up to half.
    assert min(histories_s) >= histories_s[0] / 4
