from contextlib import ExitStack, contextmanager

import pytest

from ictus_device.virtual import VirtualBoard
from ictus_protocol import IctusError
from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from ictus_tools.monitor import mqtt, webhook
from ictus_tools.monitor.connection import Connection
from ictus_tools.monitor.outbox import open_outbox
from ictus_tools.monitor.polling import Monitor
from tests.support.alert_receivers import HOST, kinds, web_server
from tests.support.boards import small_flash
from tests.support.factories import loudness_model, tone


@pytest.fixture(autouse=True)
def no_real_destinations(monkeypatch):
    for name in (mqtt.PASSWORD_VARIABLE, webhook.URL_VARIABLE, webhook.TOKEN_VARIABLE):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("no_proxy", HOST)


@pytest.fixture
def server():
    with web_server() as server:
        yield server


class MonitorRig:
    """A live virtual board, its cable, and a monitor's console, with a clock that tests advance."""

    def __init__(self, folder):
        self.now_s, self.state = 0.0, folder / "state.json"
        self.cable, self.openings = (
            "in",
            0,
        )  # or "out", or "dead" for a port that stays open but silent
        self.alerts, self.summaries, self.warnings = [], [], []
        self.alert, self.summary = self.alerts.append, self.summaries.append
        self.warn = self.warnings.append
        self.new_board()

    def new_board(self):
        model = loudness_model()
        self.port = VirtualBoard(small_flash(), model.data, clock_s=lambda: self.now_s)
        self.quiet()

    def quiet(self, seconds=5):
        self.port.feed_live(tone((seconds, 20)))

    def loud(self):
        self.port.feed_live(tone((2, 400)))

    def host(self):
        return Board(Link(self.port, "board"))

    @property
    def in_waiting(self):
        return self.port.in_waiting

    def read(self, size=1):
        return self.port.read(size)

    def write(self, data):
        if self.cable == "out":
            raise OSError("unplugged")
        return self.port.write(data) if self.cable == "in" else 0

    @contextmanager
    def _open(self):
        if self.cable == "out":
            raise IctusError("there is no such port")
        self.openings += 1
        yield self

    @contextmanager
    def monitored(self, *destinations):
        with ExitStack() as stack:
            outbox = stack.enter_context(open_outbox(self.state, self.warn))
            for each in destinations:
                each.open(self.warn)
                stack.callback(each.close)
            connection = Connection(lambda: ("board", self._open()))
            self.monitor = Monitor(connection, outbox, destinations, self, lambda: self.now_s)
            stack.callback(self.monitor.close)
            self.monitor.poll()
            yield

    def poll_kinds(self):
        """Poll, and return the kinds of the alerts since the last call."""
        self.monitor.poll()
        self.latest, self.alerts[:] = list(self.alerts), []
        return kinds(map(vars, self.latest))


@pytest.fixture
def rig(tmp_path):
    return MonitorRig(tmp_path)
