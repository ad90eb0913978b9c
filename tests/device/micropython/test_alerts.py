"""A live board's alerts with no computer: MQTT to a real Mosquitto, and a simulated Bluetooth."""

import json
import socket
import ssl
import struct
import threading
import time
import uuid
from contextlib import closing, contextmanager
from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_protocol.frames import Frame
from ictus_protocol.messages import Action, EventKind, Request, State
from ictus_tools.boards import bluetooth
from ictus_tools.boards.board import RefusedError
from ictus_tools.boards.memory import act, read_events
from ictus_tools.boards.ports import connect
from ictus_tools.monitor.alerts import OFFLINE, Alert
from ictus_tools.monitor.connection import Connection
from ictus_tools.monitor.outbox import open_outbox
from ictus_tools.monitor.polling import Monitor
from ictus_tools.monitor.tracker import AlertTracker, KnownState
from tests.support.alert_receivers import HOST, PASSWORD, kinds, make_certificate, reserve_port
from tests.support.boards import configure
from tests.support.factories import loudness_model
from tests.support.requirements import ROOT
from tests.support.simulated_boards import PINS, QUIET_UV, board_files, mqtt_pins, radio_files
from tests.support.waiting import wait_until

QUIET = QUIET_UV - QUIET_UV[0]
SIGNAL = np.concatenate([QUIET] * 12 + [20 * QUIET] * 2 + [QUIET] * 120)  # loud from 12 s
NOON = 1_800_014_400  # 2027-01-15 12:00 UTC


@pytest.fixture
def start(power_up):
    def start(settings, ports=None, signal=SIGNAL, extra=()):
        files = radio_files(ports) | dict(extra)
        return power_up(board_files(loudness_model(), signal, pins=PINS + settings, extra=files))

    return start


def run_until(board, condition, most_s=60):
    """The board's time runs far ahead of the servers', so it goes in small steps."""
    for _ in range(4 * most_s):
        if condition():
            return
        board.run(0.25)
        time.sleep(0.002)
    assert condition(), board.console


def states(messages):
    return [each["state"] for each in messages]


def test_alerts_and_states_are_those_that_the_monitor_would_send(start, broker):
    """A monitor's tracker follows the same board over its cable."""
    signal = np.concatenate([QUIET] * 12 + ([20 * QUIET] * 2 + [QUIET] * 18) * 5)
    board = start(mqtt_pins(), {1883: broker.port}, signal)
    board.run(6)
    host, now_s, expected = board.host(), 6, []
    tracker = AlertTracker(KnownState(), lambda: now_s)
    steps = {
        18: lambda: board.tap(),
        28: lambda: act(host, Action.MUTE, 25),
        46: lambda: configure(host, cancel_delay_s=10),
        65: lambda: act(host, Action.ACKNOWLEDGE),
        76: lambda: act(host, Action.ACKNOWLEDGE),  # which cancels that alarm
        93: lambda: board.command("plug(False)"),
        108: lambda: board.command("plug(True)"),
    }
    with (
        broker.subscribed("ictus/kim/alerts") as alerts,
        broker.subscribed("ictus/kim/state") as seen,
    ):
        for now_s in range(6, 150):
            steps.get(now_s, int)()
            board.run(1)
            time.sleep(0.002)
            status = host.status()
            expected += tracker.on_status(status, read_events(host, tracker.read_from(status)))
        run_until(board, lambda: len(alerts) >= len(expected))
        run_until(board, lambda: seen[-1] == json.loads(tracker.summary().as_json("kim")))
    assert {each["kind"] for each in alerts} == {
        *("alarm", "alarm_end", "acknowledged", "mute", "mute_end", "fault", "fault_end")
    }
    shared = ("kind", "cause", "muted", "end_unknown", "prolonged")
    assert sorted([str(each[n]) for n in shared] for each in alerts) == sorted(
        [str(getattr(each, n)) for n in shared] for each in expected
    )
    assert {tuple(sorted(each)) for each in alerts} == {
        tuple(sorted(json.loads(Alert("", "").as_json(""))))
    }
    assert {uuid.UUID(each["id"]).version for each in alerts} == {4}
    assert set(states(seen)) == {"ok", "warning", "alarm", "muted", "fault"}


def test_the_last_will_shows_a_latched_alarm_and_a_reset_sends_it_again(start, broker):
    board = start(mqtt_pins(), {1883: broker.port})
    with (
        broker.subscribed("ictus/kim/alerts") as alerts,
        broker.subscribed("ictus/kim/state") as seen,
    ):
        run_until(board, lambda: "alarm_end" in kinds(alerts))
        for _ in range(8):
            board.run(0.25)
            time.sleep(0.01)
        assert "offline" not in states(seen)
        board.command("advance(9_000_000)")
        wait_until(lambda: seen[-1]["state"] == "offline")
        assert seen[-1] == json.loads(OFFLINE.as_json("kim")) | {
            "latched": True,
            "faults": ["silent"],
        }
        del alerts[:]
        run_until(board, lambda: "fault_end reset" in kinds(alerts))
    assert alerts[0]["kind"] == "alarm"


@pytest.mark.parametrize("trouble", ["no Wi-Fi", "refused", "mute broker"])
def test_a_network_that_is_down_or_slow_delays_no_alarm_and_loses_no_sample(start, trouble):
    with closing(reserve_port()) as held:
        if trouble == "mute broker":
            held.listen()
        board = start(mqtt_pins(), {1883: held.getsockname()[1]})
        board.run(12, f"wifi_in_range({trouble != 'no Wi-Fi'})")
        assert not board.buzzes
        board.run(2.5)
        assert board.buzzes
        board.run(25)
        assert [each.kind for each in board.log()][1:] == [EventKind.ALARM, EventKind.ALARM_END]
    assert "MQTT failed" in board.console[-1]


def test_alerts_wait_for_the_network_and_alarms_go_first(start, broker):
    board = start(mqtt_pins(), {1883: broker.port})
    board.run(8, "wifi_in_range(False)")
    act(board.host(), Action.MUTE, 1)
    board.run(15)
    with broker.subscribed("ictus/kim/alerts") as alerts:
        board.command("wifi_in_range(True)")
        run_until(board, lambda: len(alerts) == 4)
    assert kinds(alerts) == ["alarm", "mute", "mute_end", "alarm_end"]


@contextmanager
def udp_server(answer):
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind((HOST, 0))
        server.settimeout(0.05)
        stopping = threading.Event()

        def serve():
            while not stopping.is_set():
                try:
                    question, asker = server.recvfrom(512)
                except TimeoutError:
                    continue
                server.sendto(answer(question), asker)

        (thread := threading.Thread(target=serve)).start()
        try:
            yield server.getsockname()[1]
        finally:
            stopping.set()
            thread.join()


def name_server(question):
    """Every name is an alias of loopback."""
    alias = b"\xc0\x0c" + struct.pack(">HHIH", 5, 1, 60, 6) + b"\4real\0"
    address = b"\4real\0" + struct.pack(">HHIH", 1, 1, 60, 4) + socket.inet_aton(HOST)
    return question[:2] + struct.pack(">5H", 0x8180, 1, 2, 0, 0) + question[12:] + alias + address


def time_server(question):
    return (
        b"\x24\1"
        + bytes(22)
        + question[40:48]
        + bytes(8)
        + struct.pack(">2I", NOON + 2208988800, 0)
    )


def test_names_are_looked_up_and_a_time_server_dates_the_alerts(start, broker):
    with udp_server(name_server) as dns, udp_server(time_server) as ntp:
        pins = mqtt_pins(url="mqtt://monitor@broker.test/ward/4", time_server="time.test")
        board = start(pins, {1883: broker.port, 53: dns, 123: ntp})
        with broker.subscribed("ward/4/kim/alerts") as alerts:
            run_until(board, lambda: alerts)
    assert NOON < datetime.fromisoformat(alerts[0]["happened"]).timestamp() < NOON + 15


@pytest.mark.parametrize("is_trusted", [True, False])
def test_tls_checks_the_brokers_certificate(start, broker, certificate, is_trusted, tmp_path):
    pem = (certificate if is_trusted else make_certificate(tmp_path)).read_text()
    authority = ssl.PEM_cert_to_DER_cert(pem[pem.index(ssl.PEM_HEADER) :])
    pins = mqtt_pins(url=f"mqtts://monitor@{HOST}", ca_file="ca.der")
    board = start(pins, {8883: broker.tls_port}, extra={"ca.der": authority})
    with broker.subscribed("ictus/kim/alerts") as alerts:
        run_until(board, lambda: alerts or "MQTT failed" in board.console[-1])
    assert kinds(alerts)[:1] == ["alarm"] * is_trusted, board.console
    assert is_trusted or "certificate" in board.console[-1]
    assert PASSWORD not in "".join(board.console)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"url": "http://127.0.0.1"}, "give the url"),
        ({"url": "mqtt://monitor:secret@127.0.0.1"}, "give the url"),
        ({"url": "mqtts://monitor@127.0.0.1"}, "needs ca_file"),
        ({"ca_file": "ca.der"}, "mqtts://"),
        ({"name": "a/b"}, "give a name"),
        ({"pasword": "x"}, "pasword"),
    ],
)
def test_a_mistake_in_the_mqtt_settings_is_named(start, change, problem):
    assert problem in start(mqtt_pins(**change)).console[0]


OWNER, STRANGER = 1, 2
STATE, COMMAND, LINK = 2, 3, 4
HELLO = Frame(Request.HELLO, 1, b"\1\0").encode().hex()


@pytest.fixture
def with_bluetooth(start):
    board = start("BLUETOOTH = 'Kim'")
    board.state = lambda: board.command(f"ble.values[ble.handles[{STATE}]][0]")
    board.acknowledge = lambda who: board.run(0.1, f"ble.write({who}, {COMMAND}, '06')")
    return board


def test_the_state_is_notified_and_only_a_bonded_phone_is_obeyed(with_bluetooth):
    board = with_bluetooth
    assert board.state() == State.FAULT  # not live yet
    board.run(8, f"ble.pair({OWNER})")
    assert board.state() == State.OK
    board.run(55)
    for attempt in ("None", f"ble.encrypt({STRANGER})", f"ble.pair({STRANGER})"):
        board.command(attempt)
        board.acknowledge(STRANGER)
        board.run(0.2, f"ble.write({STRANGER}, {LINK}, {HELLO!r})")
        assert (board.state(), board.buzzes, board.command("ble.take()")) == (State.ALARM, True, "")
    board.acknowledge(OWNER)
    assert (board.state(), board.buzzes) == (State.OK, False)
    assert board.command("[ble.flags[handle] for handle in (16, 17, 18)]") == [0x12, 0x1008, 0x1018]


def test_a_bond_outlasts_a_reset_and_a_connections_number_does_not_keep_it(with_bluetooth):
    board = with_bluetooth
    board.run(15, f"ble.pair({OWNER})")
    board.command("reset()")
    board.run(1, f"ble.encrypt({OWNER})")
    board.command(f"ble.handler(2, ({OWNER}, 0, b''))")
    board.acknowledge(OWNER)
    assert board.buzzes
    board.command(f"ble.encrypt({OWNER})")
    board.acknowledge(OWNER)
    assert not board.buzzes


@pytest.fixture
def over_the_air(with_bluetooth, monkeypatch):
    """bleak's two classes, as a computer in range of the board."""
    board, device = with_bluetooth, SimpleNamespace(address="AA:BB")

    async def find(is_wanted, timeout):
        advertised = SimpleNamespace(local_name="Kim", service_uuids=[bluetooth.SERVICE])
        return device if is_wanted(device, advertised) else None

    class Client:
        def __init__(self, found, pair, timeout):
            assert (found, pair) == (device, True)

        async def connect(self):
            board.command(f"ble.pair({OWNER})")

        async def start_notify(self, characteristic, callback):
            self._notify = callback

        async def write_gatt_char(self, characteristic, data, response):
            if not board.in_range:
                raise bluetooth.BleakError("Not connected")
            board.run(0.2, f"ble.write({OWNER}, {int(characteristic[7])}, {data.hex()!r})")
            if notified := board.command("ble.take()"):
                self._notify(None, bytearray.fromhex(notified))

        async def disconnect(self):
            board.command(f"ble.handler(2, ({OWNER}, 0, b''))")

    board.in_range = True
    monkeypatch.setattr(bluetooth.BleakScanner, "find_device_by_filter", find)
    monkeypatch.setattr(bluetooth, "BleakClient", Client)
    monkeypatch.setattr(bluetooth, "_TIMEOUT_S", 0.01)
    return board


def test_the_monitor_follows_a_board_over_bluetooth(over_the_air, tmp_path):
    board, alerts, now_s = over_the_air, [], 0
    console = SimpleNamespace(alert=alerts.append, summary=str, warn=str)
    board.run(7)
    with open_outbox(tmp_path / "state", str) as outbox, closing(Connection.to("ble:Kim")) as link:
        monitor = Monitor(link, outbox, [], console, lambda: now_s)
        for _ in range(12):
            monitor.poll()
            board.run(1)
        monitor.execute(Action.ACKNOWLEDGE, 0)
        monitor.poll()
        assert not board.buzzes
        board.in_range, now_s = False, 6
        monitor.poll()
        board.in_range = True
        monitor.poll()
    assert [(each.kind, each.cause) for each in alerts] == [
        *(("alarm", None), ("alarm_end", None), ("acknowledged", None)),
        *(("fault", "silent"), ("fault_end", "silent")),
    ]


def test_bluetooth_cannot_stop_detection_and_each_failure_says_why(over_the_air):
    with connect("ble:aa:bb") as host, pytest.raises(RefusedError, match="needs the cable"):
        host.start()
    over_the_air.run(60)
    for port, problem in (("ble:Kim", "no bond"), ("ble:Lee", "in range"), ("ble", "name the")):
        with pytest.raises(IctusError, match=problem), connect(port):
            pass


def test_the_computer_the_board_and_the_docs_have_the_same_uuids():
    board = "".join(p.read_text() for p in (ROOT / "device/micropython").rglob("*radio.py"))
    for each in (bluetooth.SERVICE, bluetooth.LINK):
        assert each in board
        assert each in (ROOT / "docs/reference/alerts.md").read_text()
