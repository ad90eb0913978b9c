"""An error that has a status in the serial protocol, and the check of a request's payload."""

import struct
import sys

from ictus_protocol import IctusError
from ictus_protocol.outcomes import Status


class RefusalError(IctusError):
    """`detail` is an optional message, which is sent to the host with the status."""

    def __init__(self, status: int, detail: str = "") -> None:
        message = detail
        if not detail and "ictus.board" not in sys.modules:  # whose host has the explanations
            from ictus_protocol.messages import explain

            message = explain(status)
        super().__init__(message)
        self.status = status
        self.detail = detail


def arguments(layout: str, payload: bytes) -> "tuple[int, ...]":
    """Unpack a request's payload, or refuse it."""
    if len(payload) != struct.calcsize(layout):
        raise RefusalError(Status.BAD_REQUEST)
    return struct.unpack(layout, payload)
