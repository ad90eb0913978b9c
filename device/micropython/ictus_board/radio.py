"""Notifies the state over Bluetooth LE; see docs/reference/alerts.md."""

import bluetooth

from ictus_protocol.outcomes import STATES

SERVICE = "6b1c0001-7d52-4f0e-9a3c-1c705e12a7e5"
STATE = "6b1c0002-7d52-4f0e-9a3c-1c705e12a7e5"
MAX_NAME = 29  # bytes: a scan response, less a field's header

_READ, NOTIFY = 0x0002, 0x0010
DISCONNECTED = 2
_FLAGS, _SERVICES, _NAME = 0x01, 0x07, 0x09  # fields of an advertisement
_DISCOVERABLE_LE_ONLY = b"\x06"
_INTERVAL_US = 500_000


def _field(kind: int, value: bytes) -> bytes:
    return bytes([len(value) + 1, kind]) + value


class Radio:
    """A Bluetooth LE peripheral that notifies the detector's state, on MicroPython only.

    `name` is the advertised name, of 1 to 29 bytes. The state is "fault" until the first `show`.
    Anyone in range can connect and read it; nothing can be written.

    Example:
        radio = Radio("Ictus")
        decision = detector.feed(samples)
        if decision:
            radio.show(decision.state)
    """

    def __init__(self, name: str = "Ictus") -> None:
        if not 0 < len(name.encode()) <= MAX_NAME:
            raise ValueError(f"a radio's name has 1 to {MAX_NAME} bytes")
        service = bluetooth.UUID(SERVICE)
        flags = _field(_FLAGS, _DISCOVERABLE_LE_ONLY)
        self._advertisement = flags + _field(_SERVICES, bytes(service))
        self._response = _field(_NAME, name.encode())
        self._shown: str | None = None
        self._must_advertise = True
        self._ble = ble = bluetooth.BLE()
        ble.irq(self._on_event)  # first, since the stack asks for its stored keys as it starts
        ble.active(True)
        ble.config(gap_name=name)
        wanted = ((STATE, _READ | NOTIFY),) + self._set_up()
        characteristics = [(bluetooth.UUID(uuid), flags) for uuid, flags in wanted]
        self._handles = ble.gatts_register_services(((service, characteristics),))[0]
        self.show("fault")  # until there is a state to show

    def _set_up(self) -> "tuple[tuple[str, int], ...]":
        """Return the UUID and the flags of each further characteristic."""
        return ()

    def _on_event(self, event: int, data: object) -> object:
        if event == DISCONNECTED:  # a connection ended the advertising
            self._must_advertise = True
        return None

    def show(self, state: str) -> None:
        """Notify a `Decision.state` if it has changed. After a failure, the next call retries."""
        value = STATES.index(state)
        try:
            if state != self._shown:
                self._shown = None
                self._ble.gatts_write(self._handles[0], bytes([value]), True)
                self._shown = state
            if self._must_advertise:
                self._ble.gap_advertise(_INTERVAL_US, self._advertisement, resp_data=self._response)
                self._must_advertise = False
        except OSError:
            pass  # detection and the buzzer go on

    def close(self) -> None:
        """Turn the radio off, so that a phone sees the link drop instead of a stale state."""
        self._ble.active(False)
