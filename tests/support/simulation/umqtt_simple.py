"""Stands in for umqtt.simple, which pip cannot install: the same calls, on a blocking socket.

ICTUS_UMQTT may name the real simple.py, which the tests then use.
"""

import socket
import struct


def _text(data):
    return struct.pack("!H", len(data)) + data


class MQTTClient:
    def __init__(self, client_id, server, port=0, user=None, password=None, keepalive=0):
        self._address, self._keepalive = (server, port), keepalive
        self._id, self._login = _text(client_id), _text(user) + _text(password) if user else b""

    def _send(self, header, body):
        size = len(body)
        length = [size & 127 | 128, size >> 7] if size > 127 else [size]
        self.sock.write(bytes([header]) + bytes(length))
        self.sock.write(body)

    def set_last_will(self, topic, msg, retain=False, qos=0):
        self._will, self._flags = _text(topic) + _text(msg), retain << 5 | qos << 3 | 4

    def connect(self):
        self.sock = socket.socket()
        self.sock.settimeout(None)
        self.sock.connect(socket.getaddrinfo(*self._address)[0][-1])
        flags = self._flags | 2 | 0xC0 * bool(self._login)
        header = _text(b"MQTT") + struct.pack("!BBH", 4, flags, self._keepalive)
        self._send(0x10, header + self._id + self._will + self._login)
        assert self.sock.read(4) == b"\x20\2\0\0"

    def publish(self, topic, msg, retain=False, qos=0):
        assert qos == 1
        self._send(0x32 | retain, _text(topic) + b"\0\1" + msg)
        assert self.sock.read(4) == b"\x40\2\0\1"

    def ping(self):
        self._send(0xC0, b"")

    def wait_msg(self):
        assert self.sock.read(2) == b"\xd0\0"
        self.sock.setblocking(True)

    def disconnect(self):
        self._send(0xE0, b"")
        self.sock.close()
