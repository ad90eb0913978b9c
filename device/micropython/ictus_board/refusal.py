"""An error that has a status in the serial protocol."""

import sys

from ictus_protocol import IctusError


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
