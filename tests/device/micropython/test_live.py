"""main.py and code.py with no host, on each way of reading a simulated front end."""

from dataclasses import replace

import numpy as np
import pytest

from ictus_device.model import DeviceModel
from ictus_protocol.messages import SAMPLE_LOST, EventKind, Fault, Request, State, StreamSource
from ictus_tools.boards.tap import Tap
from ictus_tools.targets.micropython import native
from ictus_trainer.models.model_file import PRETRAINED_1, load_model
from tests.support.boards import assert_matches_desktop, stream_through
from tests.support.factories import loudness_model, tone
from tests.support.requirements import ROOT
from tests.support.simulated_boards import PINS, QUIET_UV, board_files

MODEL = loudness_model()
LIVE_AND_OK, FAULTY, ALARMING = (2, False), (16, False), (32, True)
LOUD_UV = 20 * (QUIET_UV - QUIET_UV[0])
UNIX = ("stm32", "rp2", "circuitpython")


@pytest.fixture(params=[*UNIX, pytest.param("qemu", marks=pytest.mark.slow)])
def start(request, power_up):
    def start(microvolts=QUIET_UV, model=MODEL, **options):
        if request.param != "qemu":
            return power_up(board_files(model, microvolts, request.param, **options))
        files = board_files(model, microvolts, arch=native.ARMV7EMSP, **options)
        return power_up(files, request.getfixturevalue("interpreter"), 256 * 1024)

    return start


def gone_live(board):
    board.run(7)
    status = board.host().status()
    assert (status.stream_source, status.state) == (StreamSource.LIVE, State.OK), board.console
    return board


@pytest.fixture
def live(start):
    return gone_live(start())


@pytest.fixture
def on_stm32(power_up):
    return lambda *signal, **options: power_up(board_files(*signal or (MODEL, QUIET_UV), **options))


def kinds(board):
    return [event.kind for event in board.log()]


def test_an_alarm_sounds_until_a_tap_and_outlasts_a_reset(start):
    board = start(np.concatenate([LOUD_UV / 20] * 7 + [LOUD_UV] * 2 + [LOUD_UV / 20] * 30))
    board.run(10)
    assert board.outputs() == ALARMING
    board.command("reset()")
    assert board.outputs() == ALARMING
    board.tap()
    assert not board.buzzes
    assert kinds(board)[-2:] == [EventKind.STREAM, EventKind.ACKNOWLEDGE]


@pytest.mark.parametrize(
    ("part", "registers"),
    [
        ("ADS1299", "3c9600ec00 60608181 00000000 03030303 000000000000 02"),
        ("ADS1292", "5301e010 6060 2f0f 00 0207"),
    ],
)
def test_each_part_is_set_up_as_its_data_sheet_says_and_gives_microvolts(on_stm32, part, registers):
    board, tap = gone_live(on_stm32(part=part)), Tap()
    assert board.command("adc.registers.hex()").startswith(registers.replace(" ", ""))
    tap.read(board.host())
    board.run(1)
    changes = np.concatenate([chunk.changes for chunk in tap.read(board.host()).chunks])
    assert np.ptp(changes.cumsum(0), axis=0) == pytest.approx([40, 40], abs=1)


@pytest.mark.parametrize(
    ("part", "status", "channels"),
    [
        ("ADS1299", 1 << 12, 1),
        ("ADS1299", 1 << 5, 2),
        ("ADS1292", 1 << 16, 1),
        ("ADS1292", 1 << 17, 2),
    ],
)
def test_a_loose_electrode_is_a_fault_and_no_alarm(on_stm32, part, status, channels):
    board = gone_live(on_stm32(part=part))
    board.run(2, f"setattr(adc, 'status', {status})")
    assert board.outputs() == FAULTY
    assert board.host().status().faults & Fault.LEAD_OFF
    assert latest_flags(board)[0] & 255 == channels
    board.run(6, "setattr(adc, 'status', 0)")
    assert board.outputs() == LIVE_AND_OK
    assert kinds(board) == [EventKind.STREAM, EventKind.FAULT]


def position(board):
    """Return the stream's samples so far."""
    return int.from_bytes(board.host().request(Request.SIGNAL_READ, bytes(4))[8:12], "little")


def latest_flags(board, ago=40):
    """Return the status words of the latest samples."""
    first = (position(board) - ago).to_bytes(4, "little")
    rows = board.host().request(Request.SIGNAL_READ, first)[12:]
    return np.frombuffer(rows, "<u2")[2::3]


def test_an_adc_that_stops_is_a_fault_until_it_is_back_and_time_is_kept(live):
    before = position(live)
    live.run(0.5, "plug(False)")
    assert live.outputs() == FAULTY
    live.run(9, "plug(True)")
    assert live.host().status().state == State.OK
    _, fault = live.log()
    assert (fault.kind, fault.detail) == (EventKind.FAULT, Fault.LOST)
    assert (position(live) - before) / 256 == pytest.approx(0.5 + 3.2 + 9, abs=0.5)


@pytest.mark.parametrize(
    "trouble",
    [
        "adc.reset()",
        "setattr(adc, 'status', 1 << 23) or advance(8000) or setattr(adc, 'status', 0)",
        "setattr(adc, 'period_us', 2000) or advance(600_000) or setattr(adc, 'period_us', 4000)",
        "advance(5_000_000)",
    ],
    ids=["settings lost", "garbled", "too fast", "busy past its buffer"],
)
def test_trouble_with_the_frames_is_a_fault_and_restarts_the_adc(start, trouble):
    board = gone_live(start())
    board.run(7, trouble)
    assert (board.command("adc.starts"), board.host().status().state) == (2, State.OK)
    assert kinds(board) == [EventKind.STREAM, EventKind.FAULT]


def test_a_second_of_computing_loses_nothing(live):
    for _ in range(3):
        live.run(0.7, "advance(1_000_000)")
    assert kinds(live) == [EventKind.STREAM]


@pytest.mark.parametrize(("masked_ms", "lost"), [(3, 0), (45, 11), (400, 101)])
def test_frames_that_an_interrupt_misses_are_counted_as_lost(on_stm32, masked_ms, lost):
    board = gone_live(on_stm32())
    board.run(0.6, f"mask_interrupts({masked_ms * 1000})")
    flags = np.concatenate([latest_flags(board, ago) for ago in range(400, 0, -40)])
    assert np.count_nonzero(flags & SAMPLE_LOST) == pytest.approx(lost, abs=1.5 * bool(lost))
    assert bool(board.host().status().faults & Fault.LOST) == bool(lost)
    assert board.command("adc.starts") == 1


def test_a_host_can_replay_through_a_live_board_which_then_goes_live_again(live):
    host, stream = live.host(), [tone((6, 20))]
    host.stop()
    assert host.status().stream_source == StreamSource.LIVE
    assert_matches_desktop(host, stream_through(host, MODEL, *stream), MODEL, stream)
    host.stop()
    live.run(14)
    assert host.status().stream_source == StreamSource.NONE
    gone_live(live)


def test_a_board_that_hangs_is_reset_by_its_watchdog_and_logs_that(live):
    live.command("advance(9_000_000)")
    assert (live.resets, live.host().reset_cause) == (1, "the watchdog")
    assert kinds(gone_live(live)) == [EventKind.STREAM, EventKind.WATCHDOG, EventKind.STREAM]


@pytest.mark.parametrize(("platform", "resets"), [("rp2", 0), ("stm32", 1)])
def test_ctrl_c_reaches_a_repl_that_the_watchdog_leaves_alone(on_stm32, platform, resets):
    board = gone_live(on_stm32(platform=platform))
    for _ in range(1 + resets):
        board.run(4)
        board.write(b"\r\x03")
    board.run(20)
    assert (board.console[-1], board.resets) == ("REPL", resets)
    board.command("reset('software')")
    assert EventKind.WATCHDOG not in kinds(board)


def test_a_board_with_no_adc_is_idle_and_goes_live_once_one_has_charged(on_stm32):
    board = on_stm32()
    board.run(8, "plug(False)")
    assert board.host().status().stream_source == StreamSource.NONE
    assert sum("no ADS1299 or ADS1292 answers" in line for line in board.console) == 1
    board.run(1, "plug(True)")
    gone_live(board)


def test_a_model_whose_rate_the_board_cannot_give_is_a_fault(on_stm32):
    own = load_model(PRETRAINED_1).device
    signal = replace(own.signal, rate_hz=128)
    model = DeviceModel.assemble(own.detector_id, own.alarm, signal, own.body, own.signatures)
    board = on_stm32(model, QUIET_UV)
    board.run(4)
    status = board.host().status()
    assert (status.state, status.faults) == (State.FAULT, Fault.LOST)
    assert "at 200 or 256 Hz" in board.console[-1]


@pytest.mark.parametrize("platform", ["rp2", "circuitpython"])
@pytest.mark.parametrize(
    ("mistake", "reported"),
    [
        ("LED, BUTTON, BUZZER = 'GP99', 'GP98', 'GP97'", "no buzzer"),
        ("LED = board.NOPE", "ictus_pins.py: NameError"),
        ("BLUETOOTH = 'Kim'; MQTT = dict(url='mqtt://127.0.0.1')", "no MQTT"),
    ],
)
def test_a_mistake_in_the_pins_is_reported_and_detection_goes_on(
    on_stm32, platform, mistake, reported
):
    pins = "\ufeff" + (PINS + mistake).replace("\n", "\r\n")
    board = gone_live(on_stm32(platform=platform, pins=pins))
    assert any(reported in line for line in board.console)


def test_the_default_pins_make_a_pico_live(on_stm32):
    gone_live(on_stm32(platform="rp2", pins=(native.RUNTIME / "ictus_pins.py").read_text()))


OWN_SOURCE = """
from array import array
import world

class Source:
    loose, trouble = 0, None
    def start(self, signal):
        assert (signal.channels, signal.rate_hz, signal.uv_per_count) == (2, 256, 0.25)
        self.given = world.now_us * 256 // 1_000_000
    def stop(self):
        pass
    def read(self):
        first, self.given = self.given, world.now_us * 256 // 1_000_000
        trouble, self.trouble = self.trouble, None
        if trouble:
            return eval(trouble)
        return array("h", [i // 2 % 40 * 4 for i in range(2 * first, 2 * self.given)])

SOURCE = world.commands["source"] = Source()
"""


@pytest.mark.parametrize("trouble", ["3", "1 / 0", "[1, 2]", "array('h', [1])", "-3", "b'ab'"])
def test_a_source_of_the_users_own_is_live_and_its_failures_are_faults(on_stm32, trouble):
    board = gone_live(on_stm32(pins=PINS + OWN_SOURCE))
    board.run(0.1, f"setattr(source, 'trouble', {trouble!r})")
    assert board.host().status().faults == Fault.LOST
    gone_live(board)
    assert board.command("adc.starts") == 0


def test_the_example_source_gives_an_ecg_model_its_signal(on_stm32, ecg_model):
    timer = """
import machine, world
class Timer:
    def __init__(self, freq, callback, hard):
        world.adc.next_us, world.adc.period_us = world.now_us, 1_000_000 // freq
        world.adc.sink = lambda frame: callback(self)
    def deinit(self):
        world.adc.next_us = None
machine.Timer = Timer
machine.ADC = lambda pin: world.Namespace(read_u16=lambda: world.now_us // 1000 % 800 * 20)
from adc_source import AdcSource
SOURCE = AdcSource(26, 0.05)
"""
    example = (ROOT / "examples/micropython/adc_source.py").read_bytes()
    board = on_stm32(ecg_model.device, QUIET_UV, pins=timer, extra={"adc_source.py": example})
    board.run(3)
    host, tap = board.host(), Tap()
    tap.read(host)
    board.run(1)
    changes = np.concatenate([chunk.changes for chunk in tap.read(host).chunks])
    assert len(changes) == pytest.approx(200, abs=3)
    assert np.median(changes) == pytest.approx(5 * 20 * 0.05, abs=1)
    board.run(0.5, "advance(6_000_000)")
    assert host.status().faults & Fault.LOST
