"""The Nucleo with no host, and an emulated ADC that plays a CHB-MIT record.

The pretrained model has trained on that record, so this tests the data path and not the detector.
"""

import re
from dataclasses import astuple, replace
from datetime import UTC, datetime

import numpy as np
import pytest

from ictus_device.model import DeviceModel
from ictus_protocol.messages import Action, EventKind, Fault, Request, State, StreamSource
from ictus_tools.boards.board import Board
from ictus_tools.boards.clock import read_clock
from ictus_tools.boards.electrodes import ADC_RATE_HZ, microvolts_of
from ictus_tools.boards.link import Link
from ictus_tools.boards.memory import act, pull, read_events
from ictus_tools.boards.ports import connect, open_emulated
from ictus_tools.boards.renode import run_renode
from ictus_tools.power.profiles import Counts
from ictus_tools.targets.firmware.build import build_firmware
from ictus_trainer.models.model_file import PRETRAINED, PRETRAINED_1, load_model
from tests.device.stm32l476.emulated import paused, read_number
from tests.reference.resampling import codes_of, samples_of
from tests.support.boards import assert_matches_desktop, boot, clear_alarm_and_mute, stream_through
from tests.support.factories import loudness_model, pulse_model, tone
from tests.support.requirements import need_renode

MODEL = load_model(PRETRAINED)
ONSET_S, END_S = 20, 60  # of the record's seizure
WAVE_UV = 20 * np.sin(2 * np.pi * 6 * np.arange(ADC_RATE_HZ) / ADC_RATE_HZ)
STACK_ADDRESS, STACK_BYTES, PAINT = 0x10000000, 4096, b"\xa5"  # as in link.ld
POWER_UP_ROWS = 450
PARTS = {"ADS1299": 4.5e6 / 24 / 2**23, "ADS1292": 2.42e6 / 12 / 2**23}  # microvolts a code


class Nucleo:
    """The emulated board. Time passes only in `run`, and while a host is talking to it."""

    def __init__(self, renode, port):
        self.renode, self.link = renode, Link(port, "nucleo")
        self.command = renode.command

    def run(self, seconds):
        with paused(self.renode):
            self.command(f'emulation RunFor "{seconds}"')

    def host(self):
        """Wake the UART and connect. The emulated UART would lose a whole request, and time out."""
        self.command("usart2 WriteChar 0")
        return Board(self.link)

    def plug_in(self, microvolts, model=MODEL.device, part="ADS1299"):
        """Install the model, forget all lessons, and reset with this signal on the ADC's inputs.

        The signal begins as this returns, just before the firmware has waited for the ADC to start.
        """
        board = self.host()
        board.install(model)
        act(board, Action.FORGET)
        clear_alarm_and_mute(board)
        self.first_event = board.status().next_event
        with paused(self.renode):
            self.command("machine Reset")
            self.renode.device.with_name("paint.bin").write_bytes(PAINT * STACK_BYTES)
            self.command(f"sysbus LoadBinary @paint.bin {STACK_ADDRESS:#x}")
            self.command(f'adc Part "{part}"')
            self.renode.play(np.roll(microvolts, POWER_UP_ROWS, axis=0))
        self.run(POWER_UP_ROWS / ADC_RATE_HZ)

    def stack_bytes(self):
        """Return the stack's high-water mark since `plug_in`, interrupts included."""
        listed = self.command(f"sysbus ReadBytes {STACK_ADDRESS:#x} {STACK_BYTES}")
        stack = bytes.fromhex("".join(re.findall(r"0x(\w\w)", listed)))
        assert len(stack) == STACK_BYTES
        print(f"stack: {len(stack.lstrip(PAINT))} bytes")
        return len(stack.lstrip(PAINT))

    def log(self):
        return list(read_events(self.host(), self.first_event).values())

    def outputs(self):
        """Return the LED's flashes and lit seconds in 3.2 s, and whether the buzzer sounds."""
        flashes, lit_s = self.count(3.2, "lamp Pulses", "lamp HighSeconds")
        sounds = self.command("gpioa.buzzer State") == "True"
        return pytest.approx((flashes, lit_s, sounds), abs=0.011)

    def count(self, seconds, *counters):
        """Run, and return how far these counters of the platform's parts have moved."""
        with paused(self.renode):
            before = np.array([read_number(self, name) for name in counters])
            self.command(f'emulation RunFor "{seconds}"')
            return np.array([read_number(self, name) for name in counters]) - before


LIVE_AND_OK, FAULTY, ALARMING = (2, 0.04, False), (16, 1.6, False), (0, 3.2, True)


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    need_renode()
    image = build_firmware(MODEL, tmp_path_factory.mktemp("live")).image
    with run_renode(image) as renode, open_emulated(renode) as port:
        yield Nucleo(renode, port)


@pytest.fixture
def nucleo(machine):
    yield machine
    assert machine.command("rules Violations") == "none"


@pytest.fixture
def record_uv(data):
    return microvolts_of(data / "chbmit" / "chb01" / "chb01_01.edf", MODEL.device.signal)


@pytest.fixture
def live_board(nucleo, request):
    """A board that alarms at anything loud, live on a quiet sine wave."""
    part = getattr(request, "param", "ADS1299")
    nucleo.plug_in(np.column_stack([WAVE_UV + 40_000, WAVE_UV]), loudness_model(), part)
    nucleo.run(5)
    assert nucleo.outputs() == LIVE_AND_OK
    return nucleo


def features_of_the_alarm(board):
    act(board, Action.CONFIRM)
    (label,) = pull(board).labels
    return dict(zip(label.onsets_s.tolist(), label.features.tolist(), strict=True))


@pytest.mark.parametrize("part", ["ADS1292", pytest.param("ADS1299", marks=pytest.mark.slow)])
def test_a_seizure_sounds_the_buzzer_with_no_host_and_is_in_the_log_afterwards(
    nucleo, record_uv, part
):
    nucleo.plug_in(record_uv, part=part)
    nucleo.run(ONSET_S - 6)
    assert nucleo.outputs() == LIVE_AND_OK
    nucleo.run(END_S - ONSET_S)
    assert nucleo.outputs() == ALARMING
    nucleo.run(19)
    assert read_number(nucleo, "adc UnreadFrames") == 0

    assert nucleo.command("usart2 IsOn") == "False"
    board = Board(nucleo.link)
    assert (board.status().stream_source, board.status().latched) == (StreamSource.LIVE, True)

    first_row, virtual = read_number(nucleo, "adc FirstRow") - POWER_UP_ROWS, boot()
    codes = codes_of(np.tile(record_uv, (2, 1))[first_row:], PARTS[part])
    resampled = samples_of(codes, MODEL.device.signal, PARTS[part])
    stream_through(virtual, MODEL.device, resampled[: 80 * 256])
    logs = [
        [(each.kind, each.onset_s, each.end_s) for each in events]
        for events in (nucleo.log(), read_events(virtual).values())
    ]
    assert logs[0] == logs[1]
    _, (kind, _, raised_s), *_ = logs[0]  # the alarm may not have ended yet
    assert kind == EventKind.ALARM
    assert ONSET_S < raised_s + first_row / ADC_RATE_HZ < END_S

    # One sample lost, repeated or changed would show in the features that a lesson keeps.
    ours, theirs = (features_of_the_alarm(each) for each in (board, virtual))
    shared = ours.keys() & theirs.keys()
    assert len(shared) > 20
    assert all(ours[onset_s] == theirs[onset_s] for onset_s in shared)
    nucleo.run(2)
    assert nucleo.log()[-1].kind == EventKind.LESSON  # no fault follows, so no sample was lost
    assert 1500 < nucleo.stack_bytes() <= STACK_BYTES - 1024


def test_the_estimate_of_current_has_the_firmwares_counts(nucleo, record_uv):
    nucleo.plug_in(record_uv[: (ONSET_S - 5) * ADC_RATE_HZ], part="ADS1292")
    nucleo.run(7)
    counters = (
        *("rcc BusySeconds", "rcc MsiInstructions", "gpioa.marker HighSeconds", "power Stops"),
        *("spi2 BusyNanoseconds", "rcc PllStarts", "lamp HighSeconds", "power Sleeps"),
    )
    busy_s, slow, marked_s, stops, spi_ns, pll, led_s, sleeps = nucleo.count(9.6, *counters) / 9.6
    main_loop = (busy_s - marked_s - slow / 48e6) * 80e6
    counted = Counts(stops, slow, spi_ns / 1e9, pll, main_loop, led_s)
    assert astuple(counted) == pytest.approx(astuple(Counts()), rel=0.05)
    assert sleeps == 0  # every wait is in Stop 2


def test_ads1299_registers_match_the_data_sheet(live_board):
    """Each value is put together from the fields of SBAS499C's register map."""
    registers = bytes.fromhex(live_board.command("adc Settings").replace("-", ""))
    config1 = 1 << 7 | 0b10 << 3 | 0b110  # reserved bits, and 250 samples a second
    config3 = 1 << 7 | 0b11 << 5 | 1 << 3 | 1 << 2  # reference, reserved, mid-supply, bias
    loff = 0b000 << 5 | 0b00 << 2 | 0b00  # at 95% of the supply, 6 nA, direct current
    on, off = 0b110 << 4 | 0b000, 1 << 7 | 0b001  # gain 24 on its electrodes; down and shorted
    assert registers[0x01:0x05] == bytes([config1, 0xC0, config3, loff])
    assert registers[0x05:0x0D] == bytes([on] * 2 + [off] * 6)
    assert registers[0x0D:0x12] == bytes([0b11] * 4 + [0])  # bias and lead-off, on both inputs
    assert (registers[0x15], registers[0x17]) == (0, 1 << 1)  # no shared reference; comparators on


@pytest.mark.parametrize("live_board", ["ADS1292"], indirect=True)
def test_ads1292_registers_match_the_data_sheet(live_board):
    """Each value is put together from the fields of SBAS502C's register map."""
    registers = bytes.fromhex(live_board.command("adc Settings").replace("-", ""))
    config2 = 1 << 7 | 1 << 6 | 1 << 5  # reserved; the comparators; the 2.42 V reference
    loff = 0b000 << 5 | 1 << 4 | 0b00 << 2  # at 95% of the supply; reserved; 6 nA
    gain_12 = 0b110 << 4
    assert registers[0x01:0x06] == bytes([0b001, config2, loff, gain_12, gain_12])
    assert registers[0x06:0x08] == bytes([1 << 5 | 0b1111, 0b1111])  # bias, and lead-off
    assert registers[0x09:0x0B] == bytes([1 << 1, 1 << 2 | 1 << 1 | 1])  # no respiration


@pytest.mark.parametrize(
    ("live_board", "inputs", "bits"),
    [
        ("ADS1299", "LeadOffPositive", 0b01),
        ("ADS1292", "LeadOffNegative", 0b10),
        pytest.param("ADS1299", "LeadOffNegative", 0b10, marks=pytest.mark.slow),
        pytest.param("ADS1292", "LeadOffPositive", 0b01, marks=pytest.mark.slow),
    ],
    indirect=["live_board"],
)
def test_a_loose_electrode_is_a_fault_and_no_alarm(live_board, inputs, bits):
    live_board.command(f"adc {inputs} {bits}")
    live_board.run(6)
    assert live_board.outputs() == FAULTY
    assert live_board.host().status().faults & Fault.LEAD_OFF
    live_board.command(f"adc {inputs} 0")
    live_board.run(6)
    assert live_board.outputs() == LIVE_AND_OK
    assert [each.kind for each in live_board.log()] == [EventKind.STREAM, EventKind.FAULT]


@pytest.mark.slow
def test_a_seizure_sounds_the_buzzer_with_an_electrode_off(nucleo, record_uv):
    nucleo.plug_in(record_uv)
    nucleo.run(4)
    nucleo.command("adc LeadOffPositive 1")
    try:
        nucleo.run(ONSET_S - 8)
        assert nucleo.outputs() == FAULTY
        nucleo.run(END_S - ONSET_S)
        assert nucleo.outputs() == ALARMING
        assert nucleo.host().status().faults & Fault.LEAD_OFF
    finally:
        nucleo.command("adc LeadOffPositive 0")


def test_an_adc_that_stops_is_a_fault_until_it_is_back_and_time_is_kept(live_board):
    live_board.command("adc Unplugged true")
    live_board.run(0.5)  # to notice, and for the LED's pattern to begin
    assert live_board.outputs() == FAULTY
    live_board.run(15)
    assert live_board.outputs() == FAULTY
    live_board.command("adc Unplugged false")
    live_board.run(8)
    assert live_board.outputs() == LIVE_AND_OK
    _, fault = live_board.log()
    assert (fault.kind, fault.detail) == (EventKind.FAULT, Fault.LOST)
    assert live_board.host().status().stream_s >= 5 + 15 + 8 + 12


def test_an_ads1299_that_is_powered_late_is_started_once_its_vcap1_has_charged(nucleo):
    """It replaces an ADS1292, whose codes are 8% larger. The model checks the reset's time."""
    signal = np.column_stack([WAVE_UV, WAVE_UV])
    nucleo.plug_in(signal, loudness_model(), "ADS1292")
    nucleo.run(1)
    nucleo.command("adc Unplugged true")
    nucleo.run(1)
    with paused(nucleo.renode):
        nucleo.command('adc Part "ADS1299"')
        nucleo.renode.play(signal)
        nucleo.command("adc Unplugged false")
    assert nucleo.count(1.5, "adc Starts") == [0]
    assert nucleo.count(7, "adc Starts") == [1]
    assert nucleo.outputs() == LIVE_AND_OK


@pytest.mark.parametrize("fault", ["Garbled true", "RestoreDefaults"])
def test_an_adc_that_garbles_frames_or_loses_its_settings_is_restarted(live_board, fault):
    starts = read_number(live_board, "adc Starts")
    live_board.command(f"adc {fault}")
    live_board.run(6)
    assert live_board.outputs() == LIVE_AND_OK
    assert read_number(live_board, "adc Starts") == starts + 1
    assert [each.kind for each in live_board.log()] == [EventKind.STREAM, EventKind.FAULT]


def test_a_host_can_replay_through_a_live_board_which_then_goes_live_again(live_board):
    board, model, stream = live_board.host(), loudness_model(), [tone((6, 20))]
    assert_matches_desktop(board, stream_through(board, model, *stream), model, stream)
    board.stop()
    live_board.run(21)
    assert live_board.outputs() == LIVE_AND_OK


@pytest.mark.slow
def test_an_ecg_model_gets_one_channel_at_its_own_rate(nucleo):
    nucleo.plug_in(50 * WAVE_UV[:, None], pulse_model())
    nucleo.run(67)
    assert "-60-81-81-" in nucleo.command("adc Settings")[11:]
    assert nucleo.host().status().stream_s == 65


@pytest.mark.slow
def test_a_model_whose_rate_the_board_cannot_give_is_a_fault(nucleo):
    own = load_model(PRETRAINED_1).device  # its detector takes any rate
    signal = replace(own.signal, rate_hz=128)
    model = DeviceModel.assemble(own.detector_id, own.alarm, signal, own.body, own.signatures)
    nucleo.plug_in(np.column_stack([WAVE_UV, WAVE_UV]), model)
    nucleo.run(3)
    status = nucleo.host().status()
    assert (status.state, status.faults) == (State.FAULT, Fault.LOST)


@pytest.mark.slow
def test_a_port_that_names_a_recording_is_a_live_board_with_the_pretrained_model(record):
    need_renode()
    with connect(f"renode:{record}") as board:
        status = board.status()
    assert (status.stream_source, status.state) == (StreamSource.LIVE, State.OK)
    assert status.model_crc == MODEL.device.crc


def test_a_recording_that_cannot_be_played_is_refused_at_once(refusal, ecg_records):
    assert "F7-T7 is missing" in refusal("device", "info", "--port", f"renode:{ecg_records[0]}")
    assert "no such file" in refusal("device", "info", "--port", "renode:absent.edf").lower()


def test_the_rtc_runs_through_stop_2_a_leap_day_and_a_reset(nucleo, live_board):
    began = int(datetime(2028, 2, 29, 23, 59, 55, tzinfo=UTC).timestamp())
    nucleo.host().request(Request.CLOCK, began.to_bytes(4, "little"))
    nucleo.run(10)
    nucleo.host().restart()
    assert began + 10 <= read_clock(nucleo.host()) < began + 120
