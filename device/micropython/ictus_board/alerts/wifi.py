"""Wi-Fi for a client library that expects to block: each wait runs the board's main loop instead.

The ports' own name lookup and `ntptime` would block too, so both questions are asked here.
"""

import errno
import os
import select
import socket
import struct

import network

from ..ticks import elapsed_ms

if False:  # for type checkers
    from collections.abc import Callable
    from typing import Any

_JOIN_MS = 20_000
_TIMEOUT_MS = 10_000
_DATAGRAM_MS = 3000
_DNS_PORT, _NTP_PORT = 53, 123
_NTP_TO_UNIX_S = 2208988800


class LoopError(BaseException):
    """Carries an exception of the main loop past the handlers of network errors."""


class Wifi:
    """To the library it is both the module `socket` and its one socket."""

    turn: "Callable[[], None]"

    def __init__(self, clock_ms: "Callable[[], int]", name: str, password: str, tls: "Any") -> None:
        self._clock_ms, self._credentials, self._tls = clock_ms, (name, password), tls
        self._station = network.WLAN(network.STA_IF)
        self._station.active(True)
        self._socket: Any = None
        self._unsent = b""

    def _wait(self, attempt: "Callable[[], Any]", timeout_ms: int = _TIMEOUT_MS) -> "Any":
        """Return the first result that is not None."""
        began_ms = self._clock_ms()
        while True:
            try:
                self.turn()
            except Exception as error:
                raise LoopError(error)
            result = attempt()
            if result is not None:
                return result
            if elapsed_ms(began_ms, self._clock_ms()) > timeout_ms:
                raise OSError("no answer in time")

    def join(self) -> None:
        if not self._station.isconnected():
            self._station.disconnect()  # an ESP32 refuses to connect while it is still trying
            self._station.connect(*self._credentials)
            self._wait(lambda: self._station.isconnected() or None, _JOIN_MS)

    def _ask(self, host: str, port: int, question: bytes) -> bytes:
        address = self._address(host, port)
        asker: Any = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            asker.setblocking(False)
            asker.sendto(question, address)
            self._wait(lambda: _is_ready(asker, select.POLLIN), _DATAGRAM_MS)
            answer: bytes = asker.recv(512)
            return answer
        finally:
            asker.close()

    def _address(self, host: str, port: int) -> "Any":
        if not host.replace(".", "").isdigit():
            labels = b"".join(bytes([len(each)]) + each for each in host.encode().split(b"."))
            question = os.urandom(2) + b"\1\0\0\1\0\0\0\0\0\0" + labels + b"\0\0\1\0\1"
            answer = self._ask(self._station.ifconfig()[3], _DNS_PORT, question)
            host = _first_address(answer, question)
        return socket.getaddrinfo(host, port)[0][-1]

    def time(self, server: str) -> int:
        """Return an NTP server's seconds from 1970."""
        token = os.urandom(8)
        answer = self._ask(server, _NTP_PORT, b"\x23" + bytes(39) + token)
        if len(answer) < 48 or answer[24:32] != token or not answer[1]:
            raise OSError("the time server refused")
        return int(struct.unpack_from(">I", answer, 40)[0] - _NTP_TO_UNIX_S) & 0xFFFFFFFF

    def socket(self) -> "Wifi":
        return self

    def getaddrinfo(self, *address: object) -> object:
        return [[address]]

    def settimeout(self, _: object) -> None:
        pass

    setblocking = settimeout

    def connect(self, address: "tuple[str, int]") -> None:
        found = self._address(*address)
        self._socket = plain = socket.socket()
        plain.setblocking(False)
        try:
            plain.connect(found)
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise
        self._wait(lambda: _is_ready(plain, select.POLLOUT))
        if self._tls:
            self._socket = self._tls.wrap_socket(
                plain, server_hostname=address[0], do_handshake_on_connect=False
            )

    def write(self, data: "bytes | str", size: "int | None" = None) -> None:
        self._unsent += data.encode() if isinstance(data, str) else bytes(data[:size])

    def read(self, size: int) -> bytes:
        while self._unsent:
            sent = self._wait(lambda: self._socket.write(self._unsent))
            self._unsent = self._unsent[sent:]
        received = b""
        while len(received) < size:
            left = size - len(received)
            piece = self._wait(lambda left=left: self._socket.read(left))  # type: ignore[misc]
            if not piece:
                raise OSError("it hung up")
            received += piece
        return received

    def close(self) -> None:
        closing, unsent, self._socket, self._unsent = self._socket, self._unsent, None, b""
        if closing:
            try:
                if unsent == b"\xe0\0":  # MQTT's DISCONNECT, to which there is no answer
                    closing.write(unsent)
            finally:
                closing.close()


def _is_ready(stream: "Any", event: int) -> "bool | None":
    poller = select.poll()
    poller.register(stream, event)
    return True if poller.poll(0) else None


def _first_address(answer: bytes, question: bytes) -> str:
    """Return the first A record of a DNS answer, which starts by repeating the question."""
    at = len(question)
    for _ in range(answer[7] if answer[:2] == question[:2] else 0):
        while 0 < answer[at] < 0xC0:  # a label of the record's name, not a pointer
            at += answer[at] + 1
        at += 2 if answer[at] else 1
        kind, _, _, size = struct.unpack_from(">HHIH", answer, at)
        at += 10 + size
        if (kind, size) == (1, 4):
            return "%d.%d.%d.%d" % tuple(answer[at - 4 : at])
    raise OSError("its host was not found")
