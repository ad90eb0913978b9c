"""A Python board's link over Bluetooth LE, as a port. docs/reference/alerts.md has the service."""

import asyncio
import threading
from collections.abc import Coroutine, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError

from ictus_protocol import IctusError

SERVICE = "6b1c0001-7d52-4f0e-9a3c-1c705e12a7e5"
LINK = "6b1c0004-7d52-4f0e-9a3c-1c705e12a7e5"

_SCAN_S = 10.0
_CONNECT_S = 40.0  # with the pairing, which may ask the user
_WRITE_S = 5.0
_TIMEOUT_S = 1.0
_CHUNK = 20  # the characteristic's size
_PAIRING_FIX = "remove any old pairing on this computer, reset the board, and connect in a minute"

_T = TypeVar("_T")


class BluetoothPort:
    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop, self._changed = loop, threading.Condition()
        self._received = bytearray()
        self._client: BleakClient | None = None
        self._unanswered = 0  # timeouts before the board's first byte, or -1 after it

    def _run(self, job: Coroutine[object, object, _T], timeout_s: float) -> _T:
        try:
            timed = asyncio.wait_for(job, timeout_s)
            return asyncio.run_coroutine_threadsafe(timed, self._loop).result()
        except (BleakError, EOFError, OSError) as error:
            raise OSError(str(error) or "it did not answer in time") from error

    def _on_notification(self, _: object, data: bytearray) -> None:
        with self._changed:
            self._received += data
            self._unanswered = -1
            self._changed.notify()

    async def _connect(self, device: BLEDevice) -> None:
        self._client = BleakClient(device, pair=True, timeout=_CONNECT_S)
        await self._client.connect()
        await self._client.start_notify(LINK, self._on_notification)

    def open(self, name: str) -> None:
        def is_wanted(device: BLEDevice, advertised: AdvertisementData) -> bool:
            is_named = name == advertised.local_name or name.upper() == device.address.upper()
            return is_named and SERVICE in advertised.service_uuids

        try:
            device = self._run(BleakScanner.find_device_by_filter(is_wanted, _SCAN_S), 2 * _SCAN_S)
        except OSError as error:
            raise IctusError(f"ble:{name}: cannot scan ({error}); turn Bluetooth on") from error
        if device is None:
            raise IctusError(
                f"ble:{name}: no such board is in range; check BLUETOOTH in its ictus_pins.py, and "
                "that no phone is connected to it"
            )
        try:
            self._run(self._connect(device), _CONNECT_S)
        except OSError as error:
            raise IctusError(f"ble:{name}: cannot pair ({error}); {_PAIRING_FIX}") from error

    def close(self) -> None:
        if self._client:
            with suppress(OSError):
                self._run(self._client.disconnect(), _WRITE_S)

    @property
    def in_waiting(self) -> int:
        return len(self._received)

    def read(self, size: int = 1) -> bytes:
        with self._changed:
            self._changed.wait_for(lambda: self._received, _TIMEOUT_S)
            self._unanswered += self._unanswered >= 0
            if self._unanswered > 3:
                raise OSError(f"it has no bond with this computer: {_PAIRING_FIX}")
            taken = bytes(self._received[:size])
            del self._received[:size]
        return taken

    def write(self, data: bytes) -> int:
        assert self._client is not None
        for at in range(0, len(data), _CHUNK):
            chunk = data[at : at + _CHUNK]
            self._run(self._client.write_gatt_char(LINK, chunk, response=True), _WRITE_S)
        return len(data)


@contextmanager
def open_bluetooth(name: str) -> Iterator[BluetoothPort]:
    """Connect to the board with this advertised name or address, and pair with it if need be."""
    if not name:
        raise IctusError("--port ble: name the board, as in ble:Ictus")
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    with ExitStack() as stack:
        stack.callback(loop.close)
        stack.callback(thread.join)
        stack.callback(loop.call_soon_threadsafe, loop.stop)
        port = BluetoothPort(loop)
        stack.callback(port.close)
        port.open(name)
        yield port
