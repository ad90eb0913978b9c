"""MicroPython's `bluetooth` and `network`, and sockets that reach only the test's own servers."""

# ruff: noqa: PTH123

import json
import sys

import world
from world import Namespace, command, module

with open("radios.json") as _file:
    _PORTS = json.load(_file)  # where the test's servers are, by the port that the board asks for


class Ble:
    """One stack. The test plays the devices around it, each known by its connection's number."""

    def __init__(self):
        self.bonding, self.values, self.flags, self.notified, self.fails = False, {}, {}, [], False

    def active(self, on):
        self.is_on = on

    def irq(self, handler):
        self.handler = handler

    def config(self, gap_name=None, bond=None, le_secure=None):
        self.bonding = self.bonding if bond is None else bond

    def gatts_register_services(self, services):
        self.handles = {}
        for handle, (uuid, flags) in enumerate(services[0][1], 16):
            self.handles[uuid[-4]], self.flags[handle] = handle, flags
        return [sorted(self.flags)]

    def gap_advertise(self, interval_us, data, resp_data):
        pass

    def gatts_write(self, handle, value, send_update):
        self.values[handle] = value

    def gatts_read(self, handle):
        return self.values[handle]

    def gatts_notify(self, connection, handle, value):
        assert len(value) <= 20
        if self.fails:
            raise OSError(12)
        self.notified.append(value.hex())

    def pair(self, connection):
        if self.bonding:
            self.handler(30, (2, bytes([connection]), b"key"))
        self.handler(28, (connection, True, False, self.bonding, 16))

    def encrypt(self, connection):
        """With the key of an earlier bond."""
        known = self.handler(29, (2, 0, bytes([connection]))) == b"key"
        self.handler(28, (connection, known, False, known, 16))

    def write(self, connection, characteristic, text):
        """This stack enforces no permission, so the board's own check is all that is left."""
        self.values[self.handles[characteristic]] = bytes.fromhex(text)
        self.handler(3, (connection, self.handles[characteristic]))

    def take(self):
        taken, self.notified = "".join(self.notified), []
        return taken


ble = world.commands["ble"] = Ble()
module(
    "bluetooth", BLE=lambda: ble, UUID=lambda t: bytes(reversed(bytes.fromhex(t.replace("-", ""))))
)


class Station:
    in_range, _joins_us = True, None

    def active(self, on):
        pass

    def connect(self, name, password):
        assert (name, password) == ("home", "secret")
        self._joins_us = world.now_us + 3_000_000

    def disconnect(self):
        self._joins_us = None

    def isconnected(self):
        return self.in_range and self._joins_us is not None and world.now_us >= self._joins_us

    def ifconfig(self):
        return ("127.0.0.1",) * 4


station = Station()
module("network", STA_IF=0, WLAN=lambda _: station)


@command
def wifi_in_range(in_range):
    station.in_range = in_range


def _own_port(host, port):
    assert host == "127.0.0.1"
    return _PORTS[str(port)]


class Tunnel:
    """QEMU's port has no network, so the test holds the real socket."""

    def setblocking(self, blocks):
        assert not blocks

    def connect(self, port):
        world.ask("socket", "connect", port)

    def write(self, data):
        return world.ask("socket", "write", data.hex())

    def read(self, size):
        text = world.ask("socket", "read", size)
        return text and bytes.fromhex(text)

    def close(self):
        world.ask("socket", "close", None)


if sys.platform == "qemu":
    module("socket", socket=Tunnel, getaddrinfo=lambda *address: [[_own_port(*address)]])
    _os = __import__("os")
    module(
        "os", urandom=lambda size: bytes(__import__("random").getrandbits(8) for _ in range(size))
    )
    for _name in dir(_os):
        setattr(sys.modules["os"], _name, getattr(_os, _name))
else:
    import socket

    sys.modules["socket"] = Namespace(
        socket=socket.socket,
        AF_INET=socket.AF_INET,
        SOCK_DGRAM=socket.SOCK_DGRAM,
        getaddrinfo=lambda host, port: socket.getaddrinfo(host, _own_port(host, port)),
    )
