"""The interface of an alert destination, and the URL and TLS handling that they share.

A library's exception may quote a URL or a header, so its text is never shown, nor chained.
"""

import os
import socket
import ssl
from collections.abc import Callable
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from ictus_protocol import IctusError

from .alerts import Alert, Summary


class DeliveryError(IctusError):
    """An alert may not have arrived. The text holds no secret."""


class RejectedError(DeliveryError):
    """The receiver rejected this alert's content, and may accept the next one."""


class Destination:
    """One that keeps no connection and no state needs only `send`."""

    name: str
    timeout_s = 10.0  # for each step of a delivery

    def open(self, warn: Callable[[str], None] | None = None) -> None:
        """Start connecting, without blocking. No `warn` means a test, and not a monitor."""

    def send(self, alert: Alert) -> None:
        """Return once the receiver has acknowledged the alert, or raise a `DeliveryError`.

        Two threads may call it at once.
        """
        raise NotImplementedError

    def publish_state(self, summary: Summary) -> None:
        """Publish the state, if the destination retains one, without blocking."""

    def refresh(self) -> None:
        """Do whatever the latest state needs that may block. No alarm is being sent meanwhile."""

    def close(self) -> None: ...


def split_url(url: str, schemes: tuple[str, str], source: str) -> SplitResult:
    try:
        parts = urlsplit(url.strip())
        host = (parts.hostname or "").encode("idna")
        if parts.scheme in schemes and host and parts.port != 0:
            return parts
    except ValueError:
        pass
    raise IctusError(
        f"{source}: this is not a usable URL; write {schemes[0]}://HOST[:PORT][/PATH], "
        f"or the same with {schemes[1]}"
    )


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        cause = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise IctusError(f"{ca_file}: {cause}; give --ca-file a certificate in PEM") from error


def explain_failure(error: BaseException | None) -> str:
    """Say why a connection failed, without quoting the exception."""
    cause = error
    while cause is not None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return "its certificate is not trusted; check the host's name, or give --ca-file"
        if isinstance(cause, ssl.SSLError):
            return "TLS failed; check the URL's scheme and port"
        if isinstance(cause, socket.gaierror):
            return "its host was not found; check the URL and the network"
        if isinstance(cause, TimeoutError):
            return "it did not answer in time; check the URL and the network"
        if isinstance(cause, ConnectionError) and cause.errno:
            return f"{os.strerror(cause.errno).lower()}; check the URL, and that the server runs"
        cause = cause.__cause__ or cause.__context__
    return f"the connection failed ({type(error).__name__}); check the URL and the network"
