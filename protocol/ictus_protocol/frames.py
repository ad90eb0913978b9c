"""Framing: a header, a payload and a CRC-32, COBS-encoded between zero bytes."""

import struct
from binascii import crc32

MAX_PAYLOAD = 1024  # from C: ICTUS_MAX_PAYLOAD

_HEADER = "<BBH"
_HEADER_SIZE = 4
_CRC_SIZE = 4  # from C: ICTUS_FRAME_CRC_SIZE
# The most bytes in a COBS block; a full one implies no zero.
_FULL_BLOCK = 254  # from C: FULL_BLOCK
_MAX_DECODED = _HEADER_SIZE + MAX_PAYLOAD + _CRC_SIZE
_MAX_ENCODED = _MAX_DECODED + _MAX_DECODED // _FULL_BLOCK + 1


class Frame:
    """One request or reply. `status` is 0 in a request."""

    def __init__(self, kind: int, sequence: int, payload: bytes = b"", status: int = 0) -> None:
        self.kind = kind
        self.sequence = sequence
        self.payload = payload
        self.status = status

    def encode(self) -> bytes:
        """Return the bytes to send, with a zero at each end."""
        body = struct.pack(_HEADER, self.kind, self.status, self.sequence) + self.payload
        body += struct.pack("<I", crc32(body))
        # Allocated once, because a Python board's heap may be badly fragmented.
        encoded = bytearray(len(body) + len(body) // _FULL_BLOCK + 3)
        start, at = 0, 1
        while start <= len(body):
            zero = body.find(b"\0", start)
            size = min((len(body) if zero < 0 else zero) - start, _FULL_BLOCK)
            encoded[at] = size + 1
            encoded[at + 1 : at + 1 + size] = body[start : start + size]
            at += size + 1
            start += size + (size < _FULL_BLOCK)
        return bytes(memoryview(encoded)[: at + 1])


class Decoder:
    """Finds frames in a byte stream, however it is split. It buffers at most one frame."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, received: bytes) -> "list[Frame | None]":
        """Return the frames that these bytes complete, with None for each damaged one."""
        pieces = (self._pending + received).split(b"\0")
        self._pending = pieces.pop()[: _MAX_ENCODED + 1]
        return [_decode(piece) for piece in pieces if piece]


def _decode(encoded: bytes) -> "Frame | None":
    if len(encoded) > _MAX_ENCODED:
        return None
    body = bytearray()
    at = 0
    while at < len(encoded):
        code = encoded[at]
        body.extend(encoded[at + 1 : at + code])
        at += code
        if code <= _FULL_BLOCK and at < len(encoded):
            body.append(0)
    if at != len(encoded) or not _HEADER_SIZE + _CRC_SIZE <= len(body) <= _MAX_DECODED:
        return None
    if struct.unpack("<I", body[-_CRC_SIZE:])[0] != crc32(body[:-_CRC_SIZE]):
        return None
    kind, status, sequence = struct.unpack_from(_HEADER, body)
    return Frame(kind, sequence, bytes(body[_HEADER_SIZE:-_CRC_SIZE]), status)
