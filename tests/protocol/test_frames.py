import struct
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus_protocol.frames import MAX_PAYLOAD, Decoder, Frame
from tests.support.requirements import ROOT
from tests.support.serial_lines import FAULTS

payloads = st.binary(max_size=MAX_PAYLOAD) | st.builds(
    lambda length, tail: b"\x01" * length + tail,
    st.sampled_from([245, 246, 249, 250, 251, 253, 254, 255, 508]),
    st.binary(max_size=3),
)


def test_a_hello_is_the_bytes_that_the_spec_shows():
    crc = struct.pack("<I", zlib.crc32(bytes.fromhex("010001000100")))
    expected = bytes.fromhex("00 02 01 02 01 02 01 05") + crc + b"\0"
    assert Frame(1, 1, b"\x01\x00").encode() == expected
    assert expected.hex(" ") in (ROOT / "protocol" / "SPEC.md").read_text()


@given(st.integers(0, 255), st.integers(0, 65535), payloads, st.integers(1, 300))
def test_a_frame_decodes_however_the_stream_is_split(kind, sequence, payload, size):
    encoded, decoder = Frame(kind, sequence, payload, status=3).encode(), Decoder()
    assert 0 not in encoded[1:-1]
    (frame,) = [f for at in range(0, len(encoded), size) for f in decoder.feed(encoded[at:][:size])]
    assert (frame.kind, frame.sequence, frame.payload, frame.status) == (kind, sequence, payload, 3)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_damaged_byte_never_yields_a_wrong_frame_or_loses_the_next(fault):
    payload = bytes(range(256)) + b"\0\0" + b"\x07" * 300
    first, second = Frame(9, 1, payload).encode(), Frame(9, 2, b"next").encode()
    for at in range(len(first)):
        *others, last = filter(None, Decoder().feed(fault(first, at) + second))
        assert last.payload == b"next"
        assert [frame.payload for frame in others] in ([], [payload])


def test_an_oversized_payload_is_a_damaged_frame():
    assert Decoder().feed(Frame(9, 1, bytes(MAX_PAYLOAD + 1)).encode()) == [None]


def test_endless_noise_is_one_damaged_frame():
    decoder = Decoder()
    assert [decoder.feed(b"\x55" * 5000) for _ in range(100)] == [[]] * 100
    damaged, intact = decoder.feed(Frame(2, 5).encode())
    assert (damaged, intact.sequence) == (None, 5)
