"""Publishes alerts, and the state, to an MQTT 5 broker."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from ictus_protocol import IctusError

from .alerts import OFFLINE, Alert, Summary
from .destination import DeliveryError, Destination, explain_failure, split_url, tls_context

PASSWORD_VARIABLE = "ICTUS_MQTT_PASSWORD"

_PORTS = {"mqtts": 8883, "mqtt": 1883}
_KEEPALIVE_S = 10  # the broker publishes the last will after 1.5 times this without traffic
_MAX_RECONNECT_S = 10
_SHUTDOWN_S = 2.0
_AT_LEAST_ONCE = 1
_NO_SUBSCRIBER = 0x10
_HUNG_UP = "it hung up; check the URL, and that it speaks MQTT 5"


class Broker(Destination):
    """Once open, it reconnects automatically, in paho's network thread."""

    name = "mqtt"

    def __init__(
        self, url: str, wearer: str, password: str = "", ca_file: Path | None = None
    ) -> None:
        self._url = parts = split_url(url, ("mqtts", "mqtt"), "--mqtt")
        if parts.password is not None:
            raise IctusError(
                f"--mqtt: others can read a command line; put the password in {PASSWORD_VARIABLE}"
            )
        if password and not parts.username:
            raise IctusError(
                f"--mqtt: {PASSWORD_VARIABLE} needs a user; write USER@ before the host"
            )
        if not (password + (parts.username or "")).isprintable():
            raise IctusError(
                f"--mqtt: the user or {PASSWORD_VARIABLE} has a line break or is not UTF-8; fix it"
            )
        prefix = unquote(parts.path).strip("/") or "ictus"
        if "#" in url or parts.query or {"+", "#"} & set(prefix) or not prefix.isprintable():
            raise IctusError("--mqtt: the path is a topic; leave out +, # and ?")
        self._wearer, self._topic, self._password = wearer, f"{prefix}/{wearer}", password
        self._tls = tls_context(ca_file) if parts.scheme == "mqtts" else None
        self._changed = threading.Condition()
        self._connected, self._problem = False, ""
        self._summary: Summary | None = None
        self._publishing = threading.Lock()
        self._reopening, self._will = threading.Lock(), OFFLINE

    def open(self, warn: Callable[[str], None] | None = None) -> None:
        """Connect as the monitor, or with no `warn` as a test client that publishes no state."""
        self._warn = warn
        self._acks: dict[int, ReasonCode] = {}
        # A fixed client id ends any old connection, whose last will could otherwise come later.
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            self._topic if warn else "",
            protocol=MQTTProtocolVersion.MQTTv5,
        )
        if warn:
            self._will = self._offline()
            will = self._will.as_json(self._wearer)
            client.will_set(f"{self._topic}/state", will, _AT_LEAST_ONCE, retain=True)
        if self._url.username:
            client.username_pw_set(unquote(self._url.username), self._password or None)
        if self._tls:
            client.tls_set_context(self._tls)
        client.on_connect = lambda _, __, flags, reason, properties: self._on_connect(reason)
        client.on_connect_fail = lambda *_: self._on_loss(explain_failure(sys.exception()))
        client.on_disconnect = lambda *_: self._on_loss(self._problem or _HUNG_UP)
        client.on_publish = lambda _, __, mid, reason, properties: self._on_ack(mid, reason)
        client.reconnect_delay_set(1, _MAX_RECONNECT_S)
        port = self._url.port or _PORTS[self._url.scheme]
        client.connect_async(str(self._url.hostname), port, _KEEPALIVE_S)
        client.loop_start()

    def _offline(self) -> Summary:
        """An unacknowledged alarm stays visible after the monitor has gone."""
        return replace(OFFLINE, latched=bool(self._summary and self._summary.latched))

    def refresh(self) -> None:
        """A last will is fixed for its connection, so a new one takes a new connection."""
        with self._reopening:
            if self._warn and self._connected and self._will != self._offline():
                self._client.on_disconnect, self._connected = None, False
                self._client.disconnect()
                self._client.loop_stop()
                self.open(self._warn)

    def _on_connect(self, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._on_loss(f"it refused the connection ({reason}); check the user and the password")
            return
        with self._changed:
            self._connected, self._problem = True, ""
            self._changed.notify_all()
        self._publish_summary()

    def _on_loss(self, problem: str) -> None:
        with self._changed:
            is_new = problem != self._problem
            self._connected, self._problem = False, problem
            self._changed.notify_all()
        if is_new and self._warn:
            self._warn(f"{self.name}: {problem}")

    def _on_ack(self, mid: int, reason: ReasonCode) -> None:
        with self._changed:
            self._acks[mid] = reason
            self._changed.notify_all()

    def _publish(self, leaf: str, payload: str, timeout_s: float, retain: bool = False) -> bool:
        """Return False if the broker says that nobody subscribes."""
        with self._changed:
            self._changed.wait_for(lambda: self._connected or self._problem, timeout_s)
            if not self._connected:
                raise DeliveryError(self._problem or explain_failure(TimeoutError()))
            client, acks = self._client, self._acks
        mid = client.publish(f"{self._topic}/{leaf}", payload, _AT_LEAST_ONCE, retain).mid
        with self._changed:
            self._changed.wait_for(
                lambda: mid in acks or self._problem or acks is not self._acks, timeout_s
            )
            ack = acks.pop(mid, None)
        if ack is None and acks is not self._acks:  # `refresh` has replaced the connection
            return self._publish(leaf, payload, timeout_s, retain)
        if ack is None:
            raise DeliveryError(self._problem or explain_failure(TimeoutError()))
        if ack.is_failure:
            raise DeliveryError(f"it refused ({ack}); let this user publish to {self._topic}/#")
        return ack.value != _NO_SUBSCRIBER

    def send(self, alert: Alert) -> None:
        if not self._publish("alerts", alert.as_json(self._wearer), self.timeout_s):
            raise DeliveryError(
                f"the broker accepted it, but nobody subscribes to {self._topic}/alerts"
            )

    def publish_state(self, summary: Summary) -> None:
        self._summary = summary
        self._publish_summary()

    def _publish_summary(self) -> None:
        """Use QoS 0, or paho would resend a stale state after the new one."""
        with self._publishing:
            if self._summary and self._connected:
                payload = self._summary.as_json(self._wearer)
                self._client.publish(f"{self._topic}/state", payload, retain=True)

    def close(self) -> None:
        """A clean disconnect cancels the last will, so publish the offline state first."""
        with self._reopening:
            is_monitor, offline = bool(self._warn), self._offline().as_json(self._wearer)
            self._warn = self._summary = None
        if is_monitor:
            with suppress(DeliveryError):
                self._publish("state", offline, _SHUTDOWN_S, retain=True)
        self._client.disconnect()
