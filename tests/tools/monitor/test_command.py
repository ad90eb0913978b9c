"""`ictus monitor` and `ictus device acknowledge` and `mute`, as a user runs them."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

from ictus_protocol.messages import Action
from ictus_tools.boards.memory import act
from ictus_tools.monitor.console import Console, parse_command
from ictus_tools.monitor.outbox import open_outbox
from tests.support.alert_receivers import HOST, PASSWORD, kinds, reserve_port, web_server
from tests.support.factories import read_table
from tests.support.serial_lines import on_a_pty
from tests.support.waiting import wait_until

SECRET = "hunter2"


@contextmanager
def monitor_process(*arguments):
    keyboard, terminal = os.openpty()
    command = [sys.executable, "-m", "ictus_tools", "monitor", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, stdin=terminal, **pipes) as process:
        process.type = lambda line: os.write(keyboard, f"{line}\n".encode())
        try:
            yield process
        finally:
            process.kill()
            os.close(keyboard)
            os.close(terminal)


def test_a_killed_monitor_triggers_its_last_will_and_a_restart_loses_no_alarm(
    rig, server, broker, monkeypatch
):
    monkeypatch.setenv("ICTUS_MQTT_PASSWORD", PASSWORD)
    monkeypatch.setenv("ICTUS_WEBHOOK_URL", f"{server.url}/{SECRET}")
    monkeypatch.setenv("ICTUS_WEBHOOK_TOKEN", SECRET)
    server.answer = lambda body: 503
    options = ("--mqtt", f"{broker.url}/home", "--name", "kim", "--state", rig.state)
    rig.loud()
    with on_a_pty(rig.port) as device, monitor_process("--port", device, *options) as first:
        wait_until(lambda: server.tried)
        assert broker.retained("home/kim/state")["state"] == "alarm"
        first.kill()
        wait_until(lambda: broker.retained("home/kim/state")["state"] == "offline")
        said = first.stdout.read()
    rig.quiet()
    rig.loud()
    server.answer = lambda body: 200
    with on_a_pty(rig.port) as device, monitor_process("--port", device, *options) as second:
        wait_until(lambda: len(server.taken) == 5)
        second.type("acknowledge")
        wait_until(lambda: len(server.taken) == 6)
        second.send_signal(signal.SIGTERM)
        said += second.stdout.read()
        assert second.wait() == 0
    others = [each for each in server.taken if each["kind"] != "alarm"]  # which alarms overtake
    assert kinds(others) == [
        *("fault monitor", "fault_end monitor"),
        *("alarm_end", "acknowledged", "fault monitor"),
    ]
    assert (len(server.taken), others[2]["superseded"]) == (7, True)
    assert server.tried[0][2] in server.taken
    assert not rig.port.buzzes
    assert "ALARM: seizure alarm" in said
    assert "state: alarm, unacknowledged" in said
    for secret in (SECRET, PASSWORD, json.dumps(PASSWORD)[1:-1], "Traceback"):
        assert secret not in said + rig.state.read_text()


def test_a_test_message_reaches_mqtt_and_webhook_over_tls_and_publishes_no_state(
    ictus, refusal, broker, certificate, monkeypatch
):
    monkeypatch.setenv("ICTUS_MQTT_PASSWORD", PASSWORD)
    monkeypatch.setenv("ICTUS_WEBHOOK_TOKEN", f"{SECRET}\n")
    with web_server(certificate) as server, broker.subscribed("#") as arrived:
        mqtt = f"mqtts://monitor@{HOST}:{broker.tls_port}"
        command = ("monitor", "--test", "--mqtt", mqtt, "--webhook", server.url)
        assert refusal(*command).count("its certificate is not trusted") == 2
        for sent in (1, 2):
            assert ictus(*command, "--ca-file", certificate).out.count("accepted the test") == 2
            wait_until(lambda: server.taken[-1] in arrived)
            assert kinds(arrived) == ["test"] * sent
    assert server.tried[0][1]["Authorization"] == f"Bearer {SECRET}"


@pytest.mark.parametrize(
    ("user", "password", "message"),
    [
        ("monitor", SECRET, "check the user and the password"),
        ("monitor", f"{SECRET}\udcff", "is not UTF-8"),
        ("reader", PASSWORD, "let this user publish to ictus/wearer/#"),
        ("monitor", PASSWORD, "nobody subscribes to ictus/wearer/alerts"),
    ],
)
def test_a_test_message_that_is_not_delivered_fails(
    refusal, broker, monkeypatch, user, password, message
):
    monkeypatch.setenv("ICTUS_MQTT_PASSWORD", password)
    said = refusal("monitor", "--test", "--mqtt", f"mqtt://{user}@{HOST}:{broker.port}")
    assert message in said
    assert password not in said


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirect_is_not_followed(refusal, server, status):
    server.answer = lambda body: status
    assert f"redirects ({status})" in refusal("monitor", "--test", "--webhook", server.url)
    assert [path for path, *_ in server.tried] == ["/"]


@pytest.mark.parametrize(
    ("url", "token", "message"),
    [
        ("http://{closed}/{secret}?key={secret}", "", "connection refused"),
        ("http://me:{secret}@{closed}/", "", "connection refused"),
        ("https://{plain}/{secret}", "", "TLS failed"),
        ("{plain}/{secret}", "", "not a usable URL"),
        (f"http://{HOST}:{SECRET}/", "", "not a usable URL"),
        ("http://[{secret}/", "", "not a usable URL"),
        ("http://{plain}/", f"Bearer {SECRET}", "no spaces"),
        ("http://{plain}/", f"{SECRET}\nmore", "no spaces"),
    ],
)
def test_no_failure_shows_a_secret(refusal, server, monkeypatch, url, token, message):
    with reserve_port() as held:
        closed, plain = (f"{HOST}:{port}" for port in (held.getsockname()[1], server.server_port))
        url = url.format(closed=closed, plain=plain, secret=SECRET)
        monkeypatch.setenv("ICTUS_WEBHOOK_URL", url)
        monkeypatch.setenv("ICTUS_WEBHOOK_TOKEN", token)
        said = refusal("monitor", "--test")
    assert message in said
    assert SECRET not in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--mqtt mqtt://me:{secret}@{at}", "put the password in ICTUS_MQTT_PASSWORD"),
        ("--webhook http://:{secret}@{at}", "put this URL in ICTUS_WEBHOOK_URL"),
        ("--mqtt mqtt://{at}/a/+", "leave out +"),
        ("--mqtt {at}", "write mqtts://HOST"),
        ("--mqtt mqtts://{at} --ca-file missing.pem", "missing.pem: No such file"),
        ("--name a/b", "letters, digits"),
        ("", "nothing to test"),
    ],
)
def test_a_mistaken_option_is_explained(refusal, server, arguments, message):
    arguments = arguments.format(at=f"{HOST}:{server.server_port}", secret=SECRET)
    said = refusal("monitor", "--test", *arguments.split())
    assert message in said
    assert SECRET not in said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"format": 2}', "its format is 2"),
        (b'{"format": 1, "known": {"next_event": "x"}}', "damaged"),
        (b'{"format": 1, "known": {"next_event": 4294967297}}', "damaged"),
        (b'{"format": 1, "known": {', "damaged"),
        (b"\xff\x00\x01", "damaged"),
        (b"[]", "not a monitor's state file"),
    ],
)
def test_a_state_file_that_cannot_be_read_is_left_as_it_is(refusal, tmp_path, content, message):
    (state := tmp_path / "state.json").write_bytes(content)
    assert message in refusal("monitor", "--port", "virtual", "--state", state)
    assert state.read_bytes() == content


def test_two_monitors_do_not_share_a_state_file(refusal, tmp_path):
    with open_outbox(state := tmp_path / "new" / "state.json", print):
        assert "another monitor" in refusal("monitor", "--port", "virtual", "--state", state)


def test_only_acknowledge_and_a_valid_mute_are_parsed_as_commands():
    lines = ["Acknowledge\r\n", "mute 60", "mute 0", "mute 61", "mute -1", "mute", ""]
    commands = [(Action.ACKNOWLEDGE, 0), (Action.MUTE, 3600), (Action.MUTE, 0)]
    assert list(map(parse_command, lines)) == commands + [None] * 4


def test_a_blocked_terminal_does_not_block_the_caller():
    freed, shown = threading.Event(), []
    console = Console(lambda text: freed.wait(60), shown.append)
    console.say("stuck")
    console.warn("next")
    assert shown == []
    freed.set()
    wait_until(lambda: shown == ["next"])
    console.close()


def test_a_board_is_muted_and_acknowledged_by_command(ictus, rig):
    rig.loud()
    with on_a_pty(rig.port) as device:
        assert ictus("device", "mute", 5, "--port", device).out == "muted the buzzer for 300 s\n"
        facts = json.loads(ictus("device", "info", "--json", "--port", device).out)
        said = [ictus("device", "acknowledge", "--port", device).out for _ in range(2)]
    assert (facts["state"], facts["latched"], facts["muted_s"]) == ("muted", True, 300)
    assert said == ["acknowledged the alarm\n", "no alarm awaits acknowledgement\n"]


def test_a_muted_replay_has_the_same_alarms_in_muted_windows(
    ictus, rig, record, model_files, tmp_path
):
    act(rig.host(), Action.MUTE, 3600)
    common = (record, "--model", model_files["forest"], "--out")
    ictus("detect", *common, tmp_path / "desktop")
    with on_a_pty(rig.port) as device:
        ictus("replay", *common, tmp_path / "board", "--port", device)
    (plain_events, plain), (events, muted) = (
        [read_table(*(tmp_path / run).glob(f"*_{name}.tsv")) for name in ("events", "windows")]
        for run in ("desktop", "board")
    )
    assert events == plain_events
    assert "muted" in [row["state"] for row in muted]
    assert [row["state"] for row in muted] == [
        row["state"].replace("alarm", "muted") for row in plain
    ]
