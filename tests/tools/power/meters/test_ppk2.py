"""The PPK2, through ppk2lab and against its simulator."""

import os
import select
import sys
import threading
import tty
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from ppk2lab import Mode
from ppk2lab.protocol.commands import Opcode
from serial.tools import list_ports

from ictus_tools.power.meters import live, ppk2
from ictus_tools.power.meters.samples import Samples
from ictus_tools.runs.replay import Replay


@pytest.fixture
def simulator(monkeypatch):
    made = ppk2.simulator()
    monkeypatch.setattr(ppk2, "simulator", lambda: made)
    return made


@pytest.fixture
def after_decisions(monkeypatch):
    """Call a function once the third decision has come. The replay takes at least 70 ms."""

    def arrange(function=lambda: None):
        log = Replay._log

        def slowly(self, decision):
            threading.Event().wait(0.01)
            log(self, decision)
            if decision.index == 2:
                function()

        monkeypatch.setattr(Replay, "_log", slowly)

    return arrange


@contextmanager
def on_a_pty(simulator):
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    done = threading.Event()

    def serve():
        unsent = b""
        while not done.is_set():
            readable, writable, _ = select.select([ours], [ours] if unsent else [], [], 0.005)
            if readable:
                simulator.handle_write(os.read(ours, 4096))
            if writable:
                unsent = unsent[os.write(ours, unsent) :]
            unsent = unsent or simulator.read(4096)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        done.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


def test_the_simulator_is_never_reported_as_measured(replay, after_decisions, tmp_path):
    after_decisions()
    done = replay("--meter", "ppk2-simulated")
    assert (done.status, done.sources) == (0, {"simulated"})
    page = (tmp_path / "out" / "report.html").read_text()
    assert "17.85 mA (simulated)" in page
    assert "measured" not in (done.out + done.err + str(done.summary) + page).lower()
    assert "active current: 17.85 mA (simulated)" in done.out
    assert "sleeping current: 1.80 mA (simulated)" in done.out
    assert "warning: mean current and battery life mean something only in real time" in done.err
    assert live.NOT_REAL_TIME in done.summary["caveats"]


def test_a_meter_on_a_port_becomes_an_ammeter_before_it_powers_the_board(
    replay, simulator, after_decisions
):
    after_decisions()
    with on_a_pty(simulator) as port:
        done = replay("--meter", f"ppk2:{port}")
    assert (done.status, done.sources) == (0, {"ppk2"})
    assert "active current: 17.85 mA (measured)" in done.out
    assert "virtual runs on this computer, so the meter measures something else" in done.err
    commands = [opcode for opcode, _ in simulator.command_log]
    assert commands.index(Opcode.SET_MODE) < commands.index(Opcode.SET_DUT_POWER)
    assert (simulator.mode, simulator.dut_power, simulator.measuring) == (Mode.AMPERE, True, False)


@pytest.mark.parametrize(
    ("line", "instead", "message"),
    [("mode: 1", "mode: 2", "does not become an ammeter"), ("GI3: 1.0", "", "calibration")],
)
def test_a_misconfigured_meter_never_powers_the_board(replay, simulator, line, instead, message):
    metadata = simulator.metadata_text
    simulator.metadata_text = lambda: metadata().replace(line, instead)
    assert message in replay("--meter", "ppk2-simulated").refusal()
    assert not simulator.dut_power


def test_dropped_samples_are_reported(replay, simulator, after_decisions):
    after_decisions()
    simulator.gaps = dict.fromkeys(range(500, 6_000_000, 1000), 50)
    done = replay("--meter", "ppk2-simulated")
    assert (done.status, done.decisions) == (0, 7)
    assert "caveat: the meter dropped" in done.out
    assert done.summary["sleeping_ma"] == pytest.approx(1.8, abs=0.001)


def test_an_unplugged_meter_is_reported_and_the_detections_are_kept(
    replay, simulator, after_decisions
):
    simulator.rate_limit_hz = 50_000  # so that it is still behind when it goes
    after_decisions(simulator.unplug)
    done = replay("--meter", "ppk2-simulated")
    assert "unplugged" in done.refusal()
    assert (done.decisions, done.cut_short_by) == (7, None)
    assert "unplugged" in done.summary["meter_failure"]
    assert not done.trace.keys() & {8, 9, 10}


def test_a_missing_meter_does_not_fall_back_to_the_simulator(replay, monkeypatch):
    monkeypatch.setenv("PPK2LAB_SIMULATE", "1")
    monkeypatch.setattr(list_ports, "comports", list)
    assert "no PPK2 devices found; connect one" in replay("--meter", "ppk2").refusal()


def test_a_missing_library_is_named_as_an_extra(replay, monkeypatch):
    monkeypatch.setitem(sys.modules, "ppk2lab", None)
    monkeypatch.delitem(sys.modules, ppk2.__name__)
    assert 'pip install "ppk2lab>=' in replay("--meter", "ppk2-simulated").refusal()


@pytest.mark.parametrize(
    ("arrival_s", "backlog_s", "end_s"),
    [
        pytest.param(lambda t: t * 1.0001, lambda t: 0, 60.006, id="a slow crystal"),
        pytest.param(lambda t: t * 0.9999, lambda t: 0, 59.994, id="a fast crystal"),
        pytest.param(lambda t: max(t, 0.5 + t / 2), lambda t: 0, 60, id="a slow start"),
        pytest.param(lambda t: t, lambda t: max(t - 20, 0) / 4, 60, id="a growing backlog"),
        pytest.param(lambda t: t + 0.64 * (t > 20), lambda t: 0, 60.64, id="an uncounted loss"),
    ],
)
def test_a_minute_of_samples_stays_on_the_hosts_clock(monkeypatch, arrival_s, backlog_s, end_s):
    meter = SimpleNamespace(s=0.0)
    host = SimpleNamespace(monotonic=lambda: 1000 + arrival_s(meter.s) + backlog_s(meter.s))
    monkeypatch.setattr(live, "time", host)

    def batches():
        for batch in range(1, 1201):
            meter.s = batch / 20
            yield Samples(meter.s - np.array([0.05, 0]), np.ones(1), np.zeros(1, bool))

    *_, last = ppk2.on_host_clock(batches(), lambda: backlog_s(meter.s))
    drifted_s = 0.009 if backlog_s(60) else 0.001
    assert last.end_s == pytest.approx(1000 + end_s, abs=drifted_s)
