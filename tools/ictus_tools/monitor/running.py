"""Assembles a monitor, and runs it until it is stopped."""

import signal
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from queue import Empty

from ictus_protocol import IctusError

from ..boards.ports import find_target_port, open_port
from . import mqtt, webhook
from .alerts import Alert, Kind
from .connection import Connection
from .console import Console, read_commands
from .destination import DeliveryError, Destination, split_url
from .outbox import open_outbox
from .polling import Monitor

POLL_S = 1.0


def choose_destinations(
    mqtt_url: str | None,
    webhook_url: str | None,
    name: str,
    ca_file: Path | None,
    environment: Mapping[str, str],
) -> list[Destination]:
    destinations: list[Destination] = []
    if mqtt_url is not None:
        password = environment.get(mqtt.PASSWORD_VARIABLE, "")
        destinations.append(mqtt.Broker(mqtt_url, name, password, ca_file))
    if (
        webhook_url is not None
        and "@" in split_url(webhook_url, webhook.SCHEMES, "--webhook").netloc
    ):
        raise IctusError(
            f"--webhook: others can read a command line; put this URL in {webhook.URL_VARIABLE}"
        )
    if url := webhook_url or environment.get(webhook.URL_VARIABLE):
        token = environment.get(webhook.TOKEN_VARIABLE, "")
        destinations.append(webhook.Webhook(url, name, token, ca_file))
    return destinations


def send_test(destinations: Sequence[Destination], say: Callable[[str], None]) -> None:
    """This uses no board, state file or retained state, so it is safe while a monitor runs."""
    if not destinations:
        raise IctusError("there is nothing to test; give --mqtt, --webhook or ICTUS_WEBHOOK_URL")
    alert = Alert(Kind.TEST, "this is a test, and no alarm")

    def attempt(destination: Destination) -> str:
        destination.open()
        with closing(destination):
            try:
                destination.send(alert)
            except DeliveryError as error:
                return f"{destination.name}: {error}"
        say(f"{destination.name}: it accepted the test message")
        return ""

    with ThreadPoolExecutor() as pool:
        if failures := list(filter(None, pool.map(attempt, destinations))):
            raise IctusError(". ".join(failures))


def _connection(port: str | None) -> Connection:
    """A debug probe may reappear under another port name, so search at each reconnection."""
    return Connection(lambda: (name := port or find_target_port(), open_port(name)))


def _treat_termination_as_ctrl_c(stack: ExitStack) -> None:
    """The caregiver is then notified of the shutdown. A signal ignored by `nohup` stays so."""
    for number in (each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
            stack.callback(signal.signal, number, signal.SIG_DFL)


def run(
    port: str | None,
    destinations: Sequence[Destination],
    state: Path,
    say: Callable[[str], None],
    warn: Callable[[str], None],
) -> None:
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        console = stack.enter_context(closing(Console(say, warn)))
        outbox = stack.enter_context(open_outbox(state, console.warn))
        _treat_termination_as_ctrl_c(stack)
        if not destinations:
            console.warn("no caregiver will be notified; give --mqtt or --webhook")
        for destination in destinations:
            destination.open(console.warn)
            stack.callback(destination.close)
        connection = stack.enter_context(closing(_connection(port)))
        monitor = stack.enter_context(closing(Monitor(connection, outbox, destinations, console)))
        commands = read_commands(console)
        while True:
            monitor.poll()
            with suppress(Empty):
                monitor.execute(*commands.get(timeout=POLL_S))
