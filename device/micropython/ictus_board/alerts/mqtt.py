"""Publishes the monitor's alerts and state through umqtt.simple; see docs/reference/alerts.md."""

import json
import os
import re
import time
from binascii import hexlify

from .. import heap
from ..clock import Clock
from ..ticks import elapsed_ms
from .tracker import Tracker
from .wifi import LoopError, Wifi

if False:  # for type checkers
    from collections.abc import Callable
    from typing import Any

    from ..session import Session

_KEEPALIVE_S = 30  # it outlasts a lesson of the native engine, during which nothing is sent
_PING_MS = 5000
_MAX_BACKOFF_MS = 15_000
_TIME_RETRY_MS = 60_000
_TCP_BYTES, _TLS_BYTES = 8 * 1024, 44 * 1024  # of the heap, for the connection and the queue
_URL = r"^mqtt(s?)://(([^@:/]+)@)?([A-Za-z0-9.-]+)(:([0-9]+))?(/[^+#?]*)?$"


def _calendar(unix_s: int) -> "tuple[int, ...]":
    return time.gmtime(unix_s - (946684800 if time.gmtime(0)[0] == 2000 else 0))


def _tls_context(ca_file: "str | None") -> "Any":
    import tls  # type: ignore[import-not-found]

    if not ca_file:
        raise ValueError("mqtts needs ca_file, the certificate of the broker's authority, in DER")
    context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
    context.verify_mode = tls.CERT_REQUIRED
    with open(ca_file, "rb") as file:
        context.load_verify_locations(file.read())
    return context


class Publisher:
    def __init__(
        self,
        clock_ms: "Callable[[], int]",
        wifi: "tuple[str, str] | None",
        url: str,
        password: str = "",
        name: str = "wearer",
        ca_file: "str | None" = None,
        time_server: "str | None" = "pool.ntp.org",
    ) -> None:
        try:
            from umqtt import simple
        except ImportError:
            raise OSError("umqtt is missing; run `mpremote mip install umqtt.simple`")
        parts = re.match(_URL, url.strip())
        if not parts or (password and not parts.group(3)) or (ca_file and not parts.group(1)):
            raise ValueError("give the url as mqtts://USER@HOST[:PORT][/TOPIC]")
        if not name or len(name) > 40 or any(each in name for each in " /+#"):
            raise ValueError("give a name of up to 40 letters, digits, dots and dashes")
        if not wifi:
            raise ValueError("set WIFI too")
        self._is_tls, self._library = bool(parts.group(1)), simple
        self._name, self._time_server, self._clock_ms = name, time_server, clock_ms
        self._topic = ((parts.group(7) or "").strip("/") or "ictus") + "/" + name
        port = int(parts.group(6) or (8883 if self._is_tls else 1883))
        self._broker = parts.group(4), port, (parts.group(3) or "").encode(), password.encode()
        simple.socket = self._wifi = Wifi(
            clock_ms, wifi[0], wifi[1], self._is_tls and _tls_context(ca_file)
        )
        heap.reserve(_TLS_BYTES if self._is_tls else _TCP_BYTES)
        self._uptime = Clock(clock_ms)
        self._uptime.set(1)
        self._tracker = Tracker(self._uptime.time)
        self._client: Any = None
        self._published: object = None
        self._sent_ms, self._backoff_ms, self._problem = 0, 0, ""
        self._timed_ms = clock_ms() - _TIME_RETRY_MS

    def follow(self, session: "Session") -> None:
        self._clock = session.clock
        self._tracker.follow(session.board)

    def _message(self, fields: "dict[str, Any]") -> bytes:
        fields.update(format=1, name=self._name)
        return json.dumps(fields).encode()

    def _publish(self, leaf: str, message: bytes) -> None:
        self._client.publish((self._topic + leaf).encode(), message, leaf == "/state", 1)

    def _connect(self) -> None:
        """A last will is fixed for its connection, and must say whether an alarm is latched."""
        if self._client:
            self._client.disconnect()
        self._wifi.join()
        if self._is_tls:
            self._set_clocks()
        topic, latched = self._topic.encode(), self._tracker.state[2]
        will = {"state": "offline", "faults": ["silent"], "muted": False, "end_unknown": False}
        will["latched"] = self._will_latched = latched
        # A fixed client id ends any old connection, whose last will could otherwise come later.
        self._client = self._library.MQTTClient(topic, *self._broker, keepalive=_KEEPALIVE_S)
        self._client.set_last_will(topic + b"/state", self._message(will), True, 1)
        self._client.connect()
        self._published = None

    def _set_clocks(self) -> None:
        """TLS checks a certificate's dates against the chip's RTC."""
        self._timed_ms = self._clock_ms()
        if self._time_server and not self._clock.time():
            self._clock.set(self._wifi.time(self._time_server))
        if self._is_tls and self._clock.time():
            import machine

            now = _calendar(self._clock.time())
            machine.RTC().datetime(now[:3] + (now[6],) + now[3:6] + (0,))

    def _send_alert(self, alert: "dict[str, Any]") -> None:
        if "id" not in alert:
            digits = hexlify(os.urandom(15)).decode()
            groups = digits[:8], digits[8:12], digits[12:15], digits[15:18], digits[18:]
            alert["id"] = "%s-%s-4%s-8%s-%s" % groups
        fields: dict[str, Any] = {"cause": None, "happened": None}
        for flag in ("muted", "end_unknown", "prolonged", "superseded"):
            fields[flag] = False
        fields.update(alert)
        age_s = self._uptime.time() - fields.pop("at_s")
        if self._clock.time():
            moment = _calendar(self._clock.time() - age_s)[:6]
            fields["happened"] = "%04d-%02d-%02dT%02d:%02d:%02d+00:00" % moment
        fields.update(noticed=fields["happened"], text=self._name + ": " + alert["text"])
        self._publish("/alerts", self._message(fields))
        self._tracker.queue[:] = [each for each in self._tracker.queue if each is not alert]

    def _take_step(self) -> bool:
        """Return whether there was anything to do."""
        tracker, now_ms = self._tracker, self._clock_ms()
        if not self._client:
            self._connect()
        elif tracker.queue:
            self._send_alert(tracker.queue[0])
        elif tracker.state != self._published:
            state = tracker.state
            self._publish("/state", self._message(tracker.summary()))
            self._published = state
        elif tracker.state[2] != self._will_latched and not (self._is_tls and tracker.alarm):
            self._connect()  # a handshake computes for so long that it must wait out a seizure
        elif elapsed_ms(self._sent_ms, now_ms) >= _PING_MS:
            self._client.ping()
            self._client.wait_msg()
        else:
            if not self._clock.time() and elapsed_ms(self._timed_ms, now_ms) >= _TIME_RETRY_MS:
                try:
                    self._set_clocks()
                except (OSError, IndexError, ValueError):
                    pass  # alerts go out undated
            return False
        return True

    def send(self, turn: "Callable[[], None]") -> None:
        if elapsed_ms(self._sent_ms, self._clock_ms()) < self._backoff_ms:
            return
        self._wifi.turn = turn
        try:
            if not self._take_step():
                return
            self._backoff_ms, self._problem = 0, ""
        except LoopError as carrier:
            raise carrier.args[0]
        except Exception as error:  # umqtt also raises its own, and asserts
            self.close()
            self._backoff_ms = min(max(500, 2 * self._backoff_ms), _MAX_BACKOFF_MS)
            if repr(error) != self._problem:
                self._problem = repr(error)
                print("Ictus: MQTT failed, and will be tried again:", self._problem)
        self._sent_ms = self._clock_ms()

    def close(self) -> None:
        """With no DISCONNECT, the broker publishes the last will."""
        self._client = None
        try:
            self._wifi.close()
        except OSError:
            pass
