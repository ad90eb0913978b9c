"""Downloads over HTTP, with resuming. A file gets its final name only after its checksum passes."""

import hashlib
import os
import re
import time
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import TypeVar

import requests

from ictus_protocol import IctusError
from ictus_trainer.progress import Progress

_TIMEOUT_S = 30
# The delay before each retry. An attempt that gets further than all before it resets the backoff.
_BACKOFF_S = (1.0, 4.0, 15.0)
_CHUNK_BYTES = 1 << 16
_MAX_READ_BYTES = 1 << 24
_CONTENT_RANGE = re.compile(r"bytes (\d+)-\d+/(\d+)")

_T = TypeVar("_T")


class FileError(IctusError):
    """A failure of one file, after which the others are still worth fetching."""


class _TransientError(Exception):
    """A failure that is worth a retry."""


class Downloader:
    def __init__(self, session: requests.Session) -> None:
        self._session = session
        # A range would count the bytes of the compressed form.
        session.headers["Accept-Encoding"] = "identity"

    def read(self, url: str) -> bytes:
        """Return a small file."""

        def attempt() -> bytes:
            content = bytearray()
            with self._get(url) as response:
                for chunk in response.iter_content(_CHUNK_BYTES):
                    content += chunk
                    if len(content) > _MAX_READ_BYTES:
                        raise IctusError(f"{url}: it is far too long; use another --mirror")
            return bytes(content)

        return _retry(url, attempt)

    def save(self, url: str, path: Path, sha256: str, progress: Progress) -> bool:
        """Return False if the file exists already. One that differs is never replaced."""
        part = path.with_name(path.name + ".part")
        try:
            if path.exists():
                if _sha256(path) == sha256:
                    return False
                raise FileError(
                    f"{path}: it differs from the database's, and is left as it is; "
                    "move it away to fetch it anew"
                )
            path.parent.mkdir(parents=True, exist_ok=True)
            # An earlier run's partial file may be corrupt, so allow a second try from the start.
            for _ in range(2 if part.exists() else 1):
                _retry(url, lambda: self._resume(url, part, progress), lambda: _size(part))
                if _sha256(part) == sha256:
                    part.replace(path)
                    return True
                part.unlink()
        except OSError as error:
            raise IctusError(
                f"{path}: cannot store it ({error.strerror}); "
                "free some space or choose another folder"
            ) from error
        raise FileError(f"{url}: it fails its checksum, and is not kept; run the command again")

    def _resume(self, url: str, part: Path, progress: Progress) -> None:
        offset = _size(part)
        with self._get(url, offset) as response:
            if response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return  # nothing is missing, or the checksum will tell
            start, total = _content_range(url, response, offset)
            part.touch()
            # Not appended: two runs at once then write the same bytes at the same offsets.
            with part.open("r+b") as file:
                file.seek(start)
                for chunk in response.iter_content(_CHUNK_BYTES):
                    file.write(chunk)
                    if total:
                        progress(part.stem, file.tell(), total)
                if file.tell() < total:
                    raise _TransientError("the server sent only a part")
                file.truncate()
                file.flush()
                os.fsync(file.fileno())

    def _get(self, url: str, start: int = 0) -> requests.Response:
        headers = {"Range": f"bytes={start}-"} if start else {}
        response = self._session.get(url, headers=headers, stream=True, timeout=_TIMEOUT_S)
        status = response.status_code
        if response.ok or (start and status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE):
            return response
        response.close()
        answer = f"the server answers {status} {response.reason}"
        if status >= HTTPStatus.INTERNAL_SERVER_ERROR or status == HTTPStatus.TOO_MANY_REQUESTS:
            raise _TransientError(answer)
        raise FileError(f"{url}: {answer}; try later, or use another --mirror")


def _content_range(url: str, response: requests.Response, offset: int) -> tuple[int, int]:
    """Return where in the file the response starts, and the file's size, or 0 if it is unknown."""
    if response.status_code != HTTPStatus.PARTIAL_CONTENT:  # a server may ignore a range
        length = response.headers.get("Content-Length", "")
        is_plain = length.isdecimal() and "Content-Encoding" not in response.headers
        return 0, int(length) if is_plain else 0
    extent = _CONTENT_RANGE.fullmatch(response.headers.get("Content-Range", ""))
    if extent is None or int(extent[1]) > offset:
        raise FileError(f"{url}: the server sends the wrong part of it; use another --mirror")
    return int(extent[1]), int(extent[2])


def _retry(url: str, attempt: Callable[[], _T], reached: Callable[[], int] = lambda: 0) -> _T:
    delays_s, furthest = iter(_BACKOFF_S), reached()
    while True:
        try:
            return attempt()
        except requests.exceptions.SSLError as error:
            cause = "no secure connection could be made; check the clock and the certificates"
            raise IctusError(f"{url}: {cause}") from error
        except (ValueError, requests.TooManyRedirects) as error:  # a bad URL is a ValueError
            raise IctusError(f"{url}: cannot follow it ({error}); check --mirror") from error
        except (_TransientError, requests.RequestException) as error:
            if reached() > furthest:
                delays_s, furthest = iter(_BACKOFF_S), reached()
            delay_s = next(delays_s, None)
            if delay_s is None:
                cause = str(error) if isinstance(error, _TransientError) else "the connection fails"
                raise IctusError(
                    f"{url}: {cause}; check the network, then run the command again to resume"
                ) from error
            time.sleep(delay_s)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
