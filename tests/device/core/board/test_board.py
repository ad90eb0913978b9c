"""The invariants in frame.h, and what tests/hil cannot ask of a real board."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus_device.pipeline import decide
from ictus_device.virtual import VirtualBoard
from ictus_protocol import IctusError
from ictus_protocol.frames import MAX_PAYLOAD, Decoder, Frame
from ictus_protocol.messages import Request, State, Status
from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from tests.support.boards import small_flash
from tests.support.factories import loudness_model, synthetic_eeg, tone
from tests.support.serial_lines import FAULTS, FaultyLine

MODEL = loudness_model()
HELLO = Frame(Request.HELLO, 7, b"\x01\x00").encode()


def small_board(**options):
    return VirtualBoard(small_flash(), MODEL.data, MODEL.board_ram_bytes, **options)


def replies(port, data):
    port.write(data)
    return Decoder().feed(port.read(port.in_waiting))


@given(st.binary(max_size=3000) | st.integers(0, 3000).map(lambda count: b"\xff" * count))
def test_the_frame_after_arbitrary_bytes_is_answered(noise):
    *refusals, greeting = replies(small_board(), noise + HELLO)
    assert (greeting.sequence, greeting.status) == (7, Status.OK)
    assert {each.status for each in refusals} <= {Status.BAD_FRAME}


@pytest.mark.parametrize(("size", "status"), [(0, Status.NO_SESSION), (1, Status.BAD_FRAME)])
@pytest.mark.parametrize("byte", [b"\0", b"\1"])
def test_the_payload_limit_is_exact(byte, size, status):
    (reply,) = replies(small_board(), Frame(9, 1, byte * (MAX_PAYLOAD + size)).encode())
    assert reply.status == status


@given(st.lists(st.tuples(st.integers(2, 18), st.binary(max_size=12)), max_size=30))
def test_any_requests_in_any_order_are_answered_and_leave_the_model_intact(requests):
    board = Board(Link(small_board(), "board"))
    for kind, payload in requests:
        if kind != Request.RESTART:
            assert board.link.exchange(kind, payload).status < Status.STORE_VERSION
    assert board.download().data == MODEL.data


def test_a_reply_with_a_full_cobs_block_is_encoded_correctly(models):
    model = models["epilepsynet"].device
    assert max(map(len, model.data.split(b"\0"))) > 256
    board = Board(Link(VirtualBoard(built_in=model.data), "board"))
    for offset in range(0, len(model.data), 7):
        assert (
            board.request(Request.MODEL_READ, struct.pack("<I", offset))
            == model.data[offset:][:256]
        )
    assert board.link.retries == 0


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("direction", ["outward", "inward"])
def test_a_fault_in_any_one_byte_changes_no_decision(direction, fault):
    eeg = synthetic_eeg(5, None)
    line = FaultyLine(small_board())
    board = Board(Link(line, "board"))
    expected = decide(MODEL, [eeg])[["index", "score", "state"]].tolist()
    pieces = list(board.pieces(MODEL.signal, [eeg]))

    def once(at):
        def damage(data):
            setattr(line, direction, bytes)
            return fault(data, at % len(data))

        return damage

    for at in range(1045 if direction == "outward" else 39):
        board.start()
        found = [board.feed(piece) for piece in pieces[:3]]
        setattr(line, direction, once(at))
        found += [board.feed(piece) for piece in pieces[3:]]
        assert [(d.index, d.score, d.state) for d in found if d] == expected
    assert board.link.retries > 20


def test_sequence_numbers_wrap():
    port = small_board()
    replies(port, Frame(Request.HELLO, 0xFFFF, b"\x01\x00").encode())
    assert replies(port, Frame(Request.STATUS, 0).encode())[0].status == Status.OK


def test_a_board_ignores_the_echo_of_its_own_reply():
    port = small_board()
    port.write(HELLO)
    assert replies(port, port.read(port.in_waiting)) == []


def test_a_board_with_no_model_is_in_fault_and_says_why():
    board = Board(Link(VirtualBoard(), "board"))
    assert board.status().state == State.FAULT
    for action in (board.start, board.download):
        with pytest.raises(IctusError, match="no model; give one with --model"):
            action()


def test_a_stream_timeout_is_a_fault_even_after_the_clock_wraps():
    now = np.array(2**32 / 1000 - 2)
    board = Board(Link(small_board(clock_s=lambda: now), "board"))
    board.start()
    seen = []
    for pause_s in (4.9, 0.2, 2**32 / 1000 - 5):
        now += pause_s
        seen.append(board.status().state)
    board.feed(tone((1, 20)))
    assert [*seen, board.status().state] == [State.OK, State.FAULT, State.FAULT, State.OK]
