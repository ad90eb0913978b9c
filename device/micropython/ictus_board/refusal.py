"""An error that has a status in the serial protocol."""

from ictus_protocol import IctusError


class RefusalError(IctusError):
    """`detail` says more than the status does, and goes to the host with it."""

    def __init__(self, status: int, detail: str = "") -> None:
        message = detail
        if not detail:
            from ictus_protocol.messages import explain

            message = explain(status)
        super().__init__(message)
        self.status = status
        self.detail = detail
