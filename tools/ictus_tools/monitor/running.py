"""Assembles a monitor, and runs it until it is stopped."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from queue import Empty

from ictus_protocol import IctusError

from ..boards import tap
from . import mqtt, webhook
from .alerts import Alert, Kind
from .connection import Connection
from .console import Console, read_commands
from .destination import DeliveryError, Destination, split_url
from .live_view import LiveView, SignalFeed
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


def run(
    port: str | None,
    destinations: Sequence[Destination],
    state: Path,
    say: Callable[[str], None],
    warn: Callable[[str], None],
    record_to: Path | None = None,
    web: bool = False,
) -> None:
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        console = stack.enter_context(closing(Console(say, warn)))
        outbox = stack.enter_context(open_outbox(state, console.warn))
        commands = read_commands(console)
        view = LiveView(commands)
        if web:
            from ..web.live_page import serve_live_page

            console.say(f"open {stack.enter_context(serve_live_page(view))}")
        if not destinations:
            console.warn("no caregiver will be notified; give --mqtt or --webhook")
        for destination in destinations:
            destination.open(console.warn)
            stack.callback(destination.close)
        connection = stack.enter_context(closing(Connection.to(port)))
        feed = stack.enter_context(closing(SignalFeed(connection, view, record_to, console)))
        monitor = stack.enter_context(closing(Monitor(connection, outbox, destinations, console)))
        wants_signal = web or record_to is not None
        while True:
            monitor.poll()
            view.summary = monitor.summary
            if wants_signal:
                feed.poll()
            with suppress(Empty):
                view.outcome = monitor.execute(
                    *commands.get(timeout=tap.POLL_S if wants_signal else POLL_S)
                )
