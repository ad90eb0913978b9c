"""A board's Bluetooth: anyone may read its state, and only a bonded device may command it.

The Pico W's stack cannot ask for a passkey. So the proof of ownership is to pair within a minute of
the board's start: after that a pairing gives no bond, and so no commands.
"""

import json
import os
from binascii import hexlify, unhexlify

from ictus_protocol.messages import Action, Request, State, Status, StreamSource
from ictus_protocol.outcomes import STATES

from .. import requests
from ..radio import DISCONNECTED, NOTIFY, Radio
from ..refusal import RefusalError
from ..session import Link
from ..ticks import elapsed_ms

if False:  # for type checkers
    from collections.abc import Callable
    from typing import Any

    from ..session import Session

COMMAND = "6b1c0003-7d52-4f0e-9a3c-1c705e12a7e5"
LINK = "6b1c0004-7d52-4f0e-9a3c-1c705e12a7e5"

_PAIRING_MS = 60_000
_BONDS = "bonds.json"
_WRITE_ENCRYPTED = 0x1008
_WRITTEN, _MTU_EXCHANGED, _ENCRYPTION_UPDATE, _GET_SECRET, _SET_SECRET = 3, 21, 28, 29, 30
_DEFAULT_CHUNK = 20
_MAX_QUEUED = 512  # bytes, either way


class _Peer(Link):
    """A bonded device's session. It cannot stop detection, by a replay, an upload or a restart."""

    session: "Session"

    def __init__(self) -> None:
        super().__init__()
        self.received: list[bytes] = []
        self.unsent = b""

    def serve(self, kind: int, payload: bytes) -> bytes:
        if kind == Request.RESTART or Request.MODEL_BEGIN <= kind <= Request.STOP:
            raise RefusalError(Status.UNKNOWN_REQUEST, "this needs the cable, not Bluetooth")
        return requests.serve(self.session.board, kind, payload)


class PairedRadio(Radio):
    """With `needs_live`, a board that has no stream notifies a fault."""

    def __init__(self, name: str, needs_live: bool, clock_ms: "Callable[[], int]") -> None:
        self._needs_live, self._clock_ms, self._began_ms = needs_live, clock_ms, clock_ms()
        self._peers: dict[int, _Peer] = {}  # by connection
        self._chunks: dict[int, int] = {}
        self._acknowledged = self._must_save = False
        try:
            with open(_BONDS) as file:
                stored = json.load(file)
            self._secrets: dict[str, str] = dict(stored["secrets"]) if stored["format"] == 1 else {}
            for name, value in self._secrets.items():  # here, and not in the stack's callback
                unhexlify(value if isinstance(name, str) and isinstance(value, str) else "?")
        except (OSError, ValueError, TypeError, KeyError):
            self._secrets = {}
        super().__init__(name)

    def _set_up(self) -> "tuple[tuple[str, int], ...]":
        self._is_pairing = True
        try:
            self._ble.config(bond=True, le_secure=True)
        except ValueError:
            self._is_pairing = False
            print("Ictus: this port cannot pair, so it takes no commands over Bluetooth")
        return (COMMAND, _WRITE_ENCRYPTED), (LINK, _WRITE_ENCRYPTED | NOTIFY)

    def _on_event(self, event: int, data: "Any") -> object:
        if event in (_GET_SECRET, _SET_SECRET):
            return self._on_secret(event, *data)
        if event == _ENCRYPTION_UPDATE and data[1] and data[3]:  # encrypted, and bonded
            self._peers.setdefault(data[0], _Peer())
        elif event in (_ENCRYPTION_UPDATE, DISCONNECTED):
            self._peers.pop(data[0], None)
        elif event == _MTU_EXCHANGED:
            self._chunks[data[0]] = data[1] - 3
        elif event == _WRITTEN and data[0] in self._peers:
            value, peer = self._ble.gatts_read(data[1]), self._peers[data[0]]
            if data[1] == self._handles[1]:
                self._acknowledged |= value == bytes([Action.ACKNOWLEDGE])
            elif data[1] == self._handles[2] and len(peer.received) < _MAX_QUEUED // _DEFAULT_CHUNK:
                peer.received.append(value)
        if event == DISCONNECTED:
            self._chunks.pop(data[0], None)
        return super()._on_event(event, data)

    def _on_secret(self, event: int, kind: int, first: "Any", second: "Any") -> object:
        """The stack stores its keys here. It asks for one by its key, or else by its index."""
        key = second if event == _GET_SECRET else first
        name = "%d:%s" % (kind, hexlify(key or b"").decode())
        if event == _GET_SECRET:
            names = (
                [name] if key else sorted(n for n in self._secrets if n.startswith(name))[first:]
            )
            value = self._secrets.get(names[0]) if names else None
            return value and unhexlify(value)
        self._must_save = True
        if second is None:
            return self._secrets.pop(name, None) is not None
        self._secrets[name] = hexlify(second).decode()
        return True

    def _serve(self, connection: int, peer: _Peer) -> None:
        while peer.received and len(peer.unsent) < _MAX_QUEUED:
            peer.unsent += peer.receive(peer.received.pop(0))
        size = self._chunks.get(connection, _DEFAULT_CHUNK)
        if peer.unsent:  # one a turn, so that a stack which queues them in the heap keeps up
            self._ble.gatts_notify(connection, self._handles[2], peer.unsent[:size])
            peer.unsent = peer.unsent[size:]

    def follow(self, session: "Session") -> None:
        board = session.board
        if self._acknowledged:
            self._acknowledged = False
            board.buzzer.acknowledge(board.now_s())
        state = board.state_to_notify()
        is_idle = self._needs_live and board.source == StreamSource.NONE
        self.show(STATES[State.FAULT if is_idle and state == State.OK else state])
        try:
            if self._is_pairing and elapsed_ms(self._began_ms, self._clock_ms()) >= _PAIRING_MS:
                self._ble.config(bond=False)
                self._is_pairing = False
            for connection, peer in list(self._peers.items()):
                peer.session = session
                self._serve(connection, peer)
            if self._must_save:
                self._must_save = False
                with open(_BONDS + ".part", "w") as file:
                    json.dump({"format": 1, "secrets": self._secrets}, file)
                os.rename(_BONDS + ".part", _BONDS)
        except OSError:
            pass  # the stack is busy, and the next turn tries again
