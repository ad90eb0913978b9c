"""Every board follows protocol/SPEC.md, and decides as the desktop does."""

import struct

import numpy as np
import pytest

from ictus_device.model import FORMAT
from ictus_device.stream import Gap, split
from ictus_protocol import IctusError
from ictus_protocol.frames import Decoder, Frame
from ictus_protocol.messages import PROTOCOL_VERSION, Can, Request, State, Status
from ictus_tools.boards.board import Board
from ictus_tools.boards.link import BoardLostError, Link
from ictus_trainer.detectors import DETECTORS
from tests.support.boards import assert_matches_desktop, has_detector, stream_through
from tests.support.factories import (
    RATE,
    SEIZURE,
    forest_body,
    loudness_model,
    synthetic_eeg,
    tone,
    with_crc,
)
from tests.support.serial_lines import FaultyLine, every

SMALL = loudness_model()
ENGINE_OF = {
    "micropython": "native",
    "micropython:python": "viper",
    "plain": "plain",
    "ulab": "ulab",
}


def send(port, frame):
    """Exchange one frame, with no retry and no check."""
    port.write(frame.encode())
    decoder = Decoder()
    while received := port.read(1):
        for reply in decoder.feed(received):
            if reply and reply.sequence == frame.sequence:
                return reply
    pytest.fail("the board did not answer")


def test_the_handshake_gives_versions_and_capabilities(board, port_name):
    greeting = board.greeting
    assert (greeting.protocol, greeting.model_format) == (PROTOCOL_VERSION, FORMAT)
    is_python = greeting.name.endswith(("viper", "plain", "ulab"))
    assert board.can(Can.MATCH) != is_python
    assert [entry.name for entry in DETECTORS if greeting.detectors >> entry.id & 1] == (
        ["forest", "epilepsynet", "recurrent"] if is_python else [entry.name for entry in DETECTORS]
    )
    assert greeting.name.endswith(ENGINE_OF.get(port_name, ""))
    assert board.can(Can.UPLOAD)
    assert greeting.name


def test_refusing_another_protocol_version_reports_the_boards_version(board):
    reply = board.link.exchange(Request.HELLO, struct.pack("<HI", PROTOCOL_VERSION + 1, 0))
    assert reply.status == Status.BAD_VERSION
    assert reply.payload[:2] == struct.pack("<H", PROTOCOL_VERSION)
    assert board.link.exchange(Request.STATUS).status == Status.NO_SESSION


def test_a_board_decides_as_the_desktop_does_and_alarms_during_the_seizure(board, models, detector):
    model, stream = models[detector].device, [synthetic_eeg()]
    if not has_detector(board, model):
        return
    decisions = stream_through(board, model, *stream)
    assert_matches_desktop(board, decisions, model, stream)
    raised_s = next(
        each.index + model.signal.window_s for each in decisions if each.state == State.ALARM
    )
    assert SEIZURE.onset_s < raised_s < SEIZURE.end_s
    if board.can(Can.COUNT_CYCLES):
        assert all(50_000 < each.cycles < 2_000_000 for each in decisions)


def test_frame_size_changes_no_decision(board, models):
    model, stream = models["forest"].device, [synthetic_eeg(8, None)]
    assert_matches_desktop(board, stream_through(board, model, *split(stream, 97)), model, stream)


def test_dropped_doubled_and_corrupted_bytes_change_no_decision(port, port_name, models):
    model, stream = models["epilepsynet"].device, [synthetic_eeg()]
    rng = np.random.default_rng(0)
    board = Board(Link(FaultyLine(port, every(3000, rng), every(150, rng)), port_name))
    board.upload(model.data)
    assert_matches_desktop(board, stream_through(board, model, *stream), model, stream)
    assert board.link.retries > 10


def test_a_gap_and_a_flat_signal_are_faults(board):
    stream = [tone((5, 20)), Gap(2 * RATE), tone((6, 20), (3, 0))]
    decisions = stream_through(board, SMALL, *stream)
    assert_matches_desktop(board, decisions, SMALL, stream)
    assert "".join("of"[each.state == State.FAULT] for each in decisions) == "oofffffoooo" + "ff"
    assert board.status().state == State.FAULT


def test_a_repeated_request_is_answered_again_and_carried_out_once(board, port):
    board.install(SMALL)
    send(port, Frame(Request.HELLO, 100, struct.pack("<H", PROTOCOL_VERSION)))
    send(port, Frame(Request.START, 101))
    for sequence in range(102, 106):
        frame = Frame(Request.GAP, sequence, struct.pack("<I", RATE))
        first, again = send(port, frame), send(port, frame)
        assert (first.status, first.payload) == (again.status, again.payload)
        assert bool(first.payload) == (sequence == 105)
    assert send(port, Frame(Request.STATUS, 105)).status == Status.BAD_SEQUENCE
    assert send(port, Frame(Request.STATUS, 107)).status == Status.BAD_SEQUENCE


@pytest.mark.parametrize(
    ("kind", "payload", "status"),
    [
        (0x7F, b"", Status.UNKNOWN_REQUEST),
        (Request.SAMPLES, bytes(6), Status.BAD_REQUEST),
        (Request.SAMPLES, b"", Status.BAD_REQUEST),
        (Request.GAP, struct.pack("<I", RATE + 1), Status.BAD_REQUEST),
        (Request.MODEL_READ, struct.pack("<I", 2**31), Status.BAD_REQUEST),
        (Request.MODEL_BEGIN, struct.pack("<I", 2**32 - 1), Status.NO_FLASH),
        (Request.MODEL_DATA, bytes(8), Status.OUT_OF_ORDER),
        (Request.MODEL_COMMIT, b"", Status.OUT_OF_ORDER),
        (Request.ACT, struct.pack("<HH", 257, 0), Status.BAD_REQUEST),
        (Request.ACT, struct.pack("<HH", 1, 3), Status.BAD_REQUEST),
        (Request.SETTINGS, struct.pack("<HBBH", 60, 2, 0, 0), Status.BAD_REQUEST),
        (Request.SETTINGS, struct.pack("<HBBHBB", 60, 0, 0, 0, 0, 0), Status.BAD_REQUEST),
        (Request.SETTINGS, struct.pack("<HBBHBBH", 60, 0, 0, 0, 3, 0, 0), Status.BAD_REQUEST),
        (Request.SETTINGS, struct.pack("<HBBHBBH", 60, 0, 0, 0, 0, 0, 10_000), Status.BAD_REQUEST),
        (Request.SIGNATURES_READ, struct.pack("<I", 2**31), Status.BAD_REQUEST),
        (Request.LABEL_READ, struct.pack("<HHI", 3, 0, 0), Status.BAD_REQUEST),
    ],
)
def test_a_bad_request_gets_its_status_and_leaves_the_stream_running(board, kind, payload, status):
    stream_through(board, SMALL, tone((4, 20)))
    assert board.link.exchange(kind, payload).status == status
    assert board.feed(tone((1, 20))).index == 1


def test_samples_need_a_started_stream(board):
    stream_through(board, SMALL)
    board.stop()
    assert board.link.exchange(Request.SAMPLES, bytes(4)).status == Status.OUT_OF_ORDER


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (SMALL.data[:-5] + b"\xee" + SMALL.data[-4:], "damaged"),
        (with_crc(SMALL.data.replace(SMALL.body, forest_body([(0, 0, 5, -1)]))), "out of range"),
    ],
    ids=["damaged", "invalid"],
)
def test_a_bad_model_is_refused_and_the_old_one_stays(board, data, message):
    board.install(SMALL)
    with pytest.raises(IctusError, match=message):
        board.upload(data)
    assert board.download().data == SMALL.data


def test_a_restart_keeps_the_uploaded_model_and_drops_an_unfinished_one(board, models):
    kept = models["forest"].device
    board.install(kept)
    board.request(Request.MODEL_BEGIN, struct.pack("<I", len(SMALL.data)))
    board.request(Request.MODEL_DATA, SMALL.data)
    board.restart()
    assert board.download().data == kept.data


def test_a_reset_in_mid_stream_is_reported_with_its_cause(board):
    stream_through(board, SMALL, tone((5, 20)))
    board.link.exchange(Request.RESTART)
    with pytest.raises(BoardLostError, match="reset by a software reset"):
        board.feed(tone((1, 20)))
