"""A bounds-checked cursor over a model's bytes."""

import struct

from ictus_protocol.messages import Status

from ..refusal import RefusalError

if False:  # for type checkers
    from typing import Any


def require(condition: object) -> None:
    if not condition:
        raise RefusalError(Status.MODEL_INVALID)


class Reader:
    def __init__(self, data: "bytes | bytearray", at: int, end: int) -> None:
        self.data, self.at, self.end = data, at, end

    def skip(self, size: int) -> int:
        """Skip an array and its padding, and return the array's offset."""
        start = self.at
        require(size <= self.end - start)
        self.at += size + -size % 4
        return start

    def unpack(self, layout: str) -> "tuple[Any, ...]":
        return struct.unpack_from(layout, self.data, self.skip(struct.calcsize(layout)))
