"""Alerts reach a real broker and a web server, whatever fails on the way."""

import json
import threading

import pytest

from ictus_protocol.messages import Action
from ictus_tools.monitor import outbox, polling, sender
from ictus_tools.monitor.alerts import Alert, Kind
from ictus_tools.monitor.mqtt import Broker
from ictus_tools.monitor.tracker import KnownState
from ictus_tools.monitor.webhook import Webhook
from tests.support.alert_receivers import PASSWORD, kinds
from tests.support.waiting import wait_until

ALERTS, STATE = "ictus/kim/alerts", "ictus/kim/state"


@pytest.fixture(autouse=True)
def short_backoff(monkeypatch):
    monkeypatch.setattr(sender, "MIN_BACKOFF_S", 0.01)


def distinct(alerts):
    """Delivery is at least once, and renewing the last will may repeat an alert."""
    return list({each["id"]: each for each in list(alerts)}.values())


def seizure(rig):
    rig.loud()
    rig.quiet()
    assert rig.poll_kinds()[-2:] == ["alarm", "alarm_end"]


def test_a_webhook_that_fails_gets_each_alert_in_order_under_one_id(rig, server):
    statuses = iter([503, 429, 401, 200, 500])
    server.answer = lambda body: next(statuses, 200)
    with rig.monitored(Webhook(server.url, "kim")):
        seizure(rig)
        wait_until(lambda: len(server.taken) >= 2)
    first, second = (each.id for each in rig.latest)
    keys = [(headers["Idempotency-Key"], body["id"]) for _, headers, body in server.tried]
    assert keys[:6] == [(first, first)] * 4 + [(second, second)] * 2
    assert server.taken[0]["text"] == "kim: seizure alarm"


def test_a_rejected_alert_blocks_no_other_and_is_retried_at_the_next_start(rig, server):
    server.answer = lambda body: 400 if body["kind"] == "alarm" else 200
    with rig.monitored(Webhook(server.url, "kim")):
        seizure(rig)
        wait_until(lambda: len(server.taken) == 1)
    alarm = rig.latest[0]
    server.answer = lambda body: 200
    with rig.monitored(Webhook(server.url, "kim")):
        wait_until(lambda: alarm.id in [each["id"] for each in server.taken])
    assert kinds(server.taken)[0] == "alarm_end"


def test_a_webhook_that_hangs_delays_neither_the_broker_nor_the_polling(rig, server, broker):
    freed = threading.Event()
    server.answer = lambda body: freed.wait(60) and 200
    both = Webhook(server.url, "kim"), Broker(broker.url, "kim", PASSWORD)
    with broker.subscribed(ALERTS) as arrived, rig.monitored(*both):
        seizure(rig)
        wait_until(lambda: server.tried)
        seizure(rig)
        wait_until(lambda: len(distinct(arrived)) == 4)
        assert (len(server.tried), rig.warnings) == (1, [])
        freed.set()
        wait_until(lambda: len(server.taken) == 4)
        assert {each["id"] for each in server.taken} == {each["id"] for each in arrived}


def test_a_restarted_broker_gets_the_alerts_and_the_state(rig, server, broker):
    with broker.subscribed(ALERTS, session="phone"):
        pass
    with rig.monitored(Broker(broker.url, "kim", PASSWORD), Webhook(server.url, "kim")):
        assert broker.retained(STATE)["state"] == "ok"
        broker.stop()
        seizure(rig)
        wait_until(lambda: len(server.taken) == 2)
        broker.start()
        with broker.subscribed(ALERTS, session="phone") as arrived:
            wait_until(lambda: server.taken[1] in arrived)
        assert arrived[0] == server.taken[0]
        wait_until(lambda: broker.retained(STATE)["state"] == "alarm")
    wait_until(lambda: broker.retained(STATE)["state"] == "offline")


def test_only_the_destination_that_lacks_an_alert_gets_it_after_a_restart(
    rig, server, broker, monkeypatch
):
    monkeypatch.setattr(polling, "SHUTDOWN_S", 60)
    server.answer = lambda body: 503
    with broker.subscribed(ALERTS) as arrived:
        with rig.monitored(Webhook(server.url, "kim"), Broker(broker.url, "kim", PASSWORD)):
            seizure(rig)
        assert "webhook: kept 3 alerts for the next start" in rig.warnings
        server.answer = lambda body: 200
        with rig.monitored(Webhook(server.url, "kim"), Broker(broker.url, "kim", PASSWORD)):
            pass
        wait_until(lambda: len(distinct(arrived)) >= 5)
    assert server.taken == distinct(arrived)
    assert kinds(server.taken)[:4] == ["alarm", "alarm_end", "fault monitor", "fault_end monitor"]


def test_a_state_file_that_cannot_be_written_stops_no_alert(rig, server):
    with rig.monitored(Webhook(server.url, "kim")):
        rig.state.unlink()
        rig.state.mkdir()
        seizure(rig)
        wait_until(lambda: len(server.taken) == 2)
    assert [each for each in rig.warnings if "cannot write" in each] == rig.warnings[:1] != []


def test_a_full_queue_drops_other_alerts_before_alarms(tmp_path, monkeypatch):
    monkeypatch.setattr(outbox, "MAX_WAITING", 3)
    alerts = [Alert(kind, kind) for kind in (Kind.ALARM, Kind.FAULT, Kind.MUTE, Kind.ALARM)]
    warnings, path = [], tmp_path / "state.json"
    with outbox.open_outbox(path, warnings.append) as opened:
        opened.record(KnownState(), alerts, ["mqtt"])
    assert kinds(json.loads(path.read_text())["waiting"]["mqtt"]) == ["alarm", "mute", "alarm"]
    assert warnings == ["mqtt: too many alerts wait, so dropped 'fault'"]


def test_an_alarm_that_nobody_received_is_sent_again_and_stays_in_the_state(rig, broker):
    with rig.monitored(Broker(broker.url, "kim", PASSWORD)):
        seizure(rig)
        wait_until(lambda: any("nobody subscribes" in each for each in rig.warnings))
        with broker.subscribed(ALERTS) as arrived:
            wait_until(lambda: len(distinct(arrived)) == 2)
        assert kinds(distinct(arrived)) == ["alarm", "alarm_end"]
    assert (broker.retained(STATE)["state"], broker.retained(STATE)["latched"]) == ("offline", True)


def test_an_alarm_overtakes_an_alert_that_a_slow_webhook_is_holding(rig, server):
    freed = threading.Event()
    server.answer = lambda body: 200 if body["kind"] == "alarm" else freed.wait(60) and 200
    with rig.monitored(Webhook(server.url, "kim")):
        rig.monitor.execute(Action.MUTE, 600)
        rig.poll_kinds()
        wait_until(lambda: server.tried)
        seizure(rig)
        wait_until(lambda: server.taken)
        freed.set()
        wait_until(lambda: len(server.taken) == 3)
        assert kinds(server.taken) == ["alarm", "mute", "alarm_end"]
