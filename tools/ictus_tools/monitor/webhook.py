"""Posts each alert to a URL, over a connection of its own."""

import re
from http import HTTPStatus
from pathlib import Path

import requests

from ictus_protocol import IctusError

from .alerts import Alert
from .destination import (
    DeliveryError,
    Destination,
    RejectedError,
    explain_failure,
    split_url,
    tls_context,
)

URL_VARIABLE, TOKEN_VARIABLE = "ICTUS_WEBHOOK_URL", "ICTUS_WEBHOOK_TOKEN"
SCHEMES = ("https", "http")

_CONTENT_ERRORS = (
    HTTPStatus.BAD_REQUEST,
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    HTTPStatus.UNPROCESSABLE_ENTITY,
)


class Webhook(Destination):
    name = "webhook"

    def __init__(self, url: str, wearer: str, token: str = "", ca_file: Path | None = None) -> None:
        self._url = split_url(url, SCHEMES, URL_VARIABLE).geturl()
        self._wearer, self._token = wearer, token.strip()
        if not re.fullmatch("[!-~]*", self._token):
            raise IctusError(
                f"{TOKEN_VARIABLE}: a token is ASCII with no spaces; give it without 'Bearer'"
            )
        if ca_file:
            tls_context(ca_file)  # so that a bad file shows now, and not at the first alarm
        self._verify = str(ca_file) if ca_file else True

    def _authorise(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        """As a plain header, the token would be overridden by an entry in ~/.netrc."""
        request.headers["Authorization"] = f"Bearer {self._token}"
        return request

    def send(self, alert: Alert) -> None:
        try:
            with requests.post(
                self._url,
                alert.as_json(self._wearer).encode(),
                headers={"Content-Type": "application/json", "Idempotency-Key": alert.id},
                auth=self._authorise if self._token else None,
                timeout=self.timeout_s,
                verify=self._verify,
                allow_redirects=False,
                stream=True,  # the body is never read
            ) as response:
                status = response.status_code
        except Exception as error:  # requests lets some of urllib3's own through
            raise DeliveryError(explain_failure(error)) from None
        if status in _CONTENT_ERRORS:
            raise RejectedError(f"it answered {status}; check that it takes this JSON")
        if status // 100 == 3:
            raise DeliveryError(f"it redirects ({status}), which is not followed; give the new URL")
        if status // 100 != 2:
            raise DeliveryError(f"it answered {status}; check the server, the URL and the token")
