"""The nRF52840 DK's firmware in Renode. tests/hil checks its protocol, as a slow test."""

import numpy as np
import pytest

from ictus_protocol.messages import Action, EventKind, Fault, Origin, StreamSource
from ictus_tools.boards.board import Board
from ictus_tools.boards.clock import read_clock, set_clock
from ictus_tools.boards.electrodes import microvolts_of
from ictus_tools.boards.link import BoardLostError, Link
from ictus_tools.boards.memory import act, pull, read_events
from ictus_tools.boards.ports import open_emulated
from ictus_tools.boards.renode import run_renode
from ictus_tools.targets.firmware.build import build_firmware, read_symbols
from ictus_tools.targets.table import NRF52840_DK
from ictus_trainer.models.model_file import PRETRAINED, load_model
from tests.device.stm32l476.emulated import paused, read_number
from tests.device.stm32l476.test_live_in_renode import PARTS, features_of_the_alarm
from tests.reference.resampling import codes_of, samples_of
from tests.support.boards import (
    assert_matches_desktop,
    boot,
    clear_alarm_and_mute,
    logged,
    stream_through,
)
from tests.support.factories import loudness_model, synthetic_eeg, tone
from tests.support.requirements import need_renode

MODEL = load_model(PRETRAINED)


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    need_renode()
    return build_firmware(MODEL, tmp_path_factory.mktemp("dk"), target=NRF52840_DK)


@pytest.fixture(scope="module")
def machine(image):
    with run_renode(image.image, NRF52840_DK) as renode, open_emulated(renode) as port:
        yield renode, port


@pytest.fixture
def renode(machine):
    yield machine[0]
    assert machine[0].command("rules Violations") == "none"


@pytest.fixture
def board(machine, renode):
    board = Board(Link(machine[1], "dk"))
    clear_alarm_and_mute(board)
    return board


def run(renode, seconds):
    with paused(renode):
        renode.command(f'emulation RunFor "{seconds}"')


def test_it_decides_as_the_desktop_does_and_keeps_an_upload_through_a_reset(board):
    greeting, dk = board.greeting, NRF52840_DK
    assert (greeting.name, greeting.clock_hz) == (dk.name, dk.clock_hz)
    assert (greeting.ram_bytes, greeting.signatures_capacity) == (
        dk.model_ram_bytes,
        dk.signatures_bytes,
    )
    eeg = synthetic_eeg(8, None)
    assert_matches_desktop(board, stream_through(board, MODEL.device, eeg), MODEL.device, [eeg])
    board.install(loudness_model())
    board.restart()
    assert (board.reset_cause, board.status().model_crc) == (
        "a software reset",
        loudness_model().crc,
    )


@pytest.mark.slow
def test_the_button_silences_an_alarm_and_then_teaches(renode, board):
    def outputs():
        return [renode.command(f"{pin} State") == "True" for pin in ("gpio0.led", "gpio1.buzzer")]

    def tap(times):
        with paused(renode):
            for action in ("Press", "Release") * times:
                renode.command(f"gpio0.button {action}")
                renode.command('emulation RunFor "0.1"')
            renode.command('emulation RunFor "0.6"')

    stream_through(board, loudness_model(), tone((12, 20), (9, 400), (8, 20)))
    board.stop()
    run(renode, 0.2)
    assert outputs() == [True, True]
    tap(1)
    assert (outputs(), board.status().latched) == ([False, False], False)
    tap(2)
    assert logged(board, EventKind.LESSON)[-1].detail == Origin.CONFIRMED
    board.restart()
    assert pull(board).labels[-1].origin == "confirmed"


@pytest.mark.slow
def test_the_watchdog_restarts_a_hung_board(renode, board, image):
    with paused(renode):
        renode.command(f"cpu PC {read_symbols(image.elf)['fault_handler']:#x}")
        renode.command('emulation RunFor "4.5"')
    with pytest.raises(BoardLostError, match="reset by the watchdog"):
        board.status()


@pytest.mark.slow
def test_it_sleeps_when_idle_and_keeps_time_as_its_counter_wraps(renode, board):
    set_clock(board)
    began_s, time = renode.elapsed_s(), read_clock(board)
    executed = read_number(renode, "cpu ExecutedInstructions")
    run(renode, 530)  # the RTC's 24 bits last 512 s
    assert read_number(renode, "cpu ExecutedInstructions") - executed < 530 * 64e6 / 1000
    assert read_clock(board) - time == pytest.approx(renode.elapsed_s() - began_s, abs=2)


@pytest.mark.slow
@pytest.mark.parametrize("part", PARTS)
def test_live_on_a_front_end_it_loses_no_sample(renode, board, data, part):
    """The pretrained model has trained on this record, so this tests only the data path."""
    record_uv = microvolts_of(data / "chbmit" / "chb01" / "chb01_01.edf", MODEL.device.signal)
    board.install(MODEL.device)
    act(board, Action.FORGET)
    first_event = board.status().next_event
    with paused(renode):
        renode.command("machine Reset")
        renode.command(f'adc Part "{part}"')
        renode.play(record_uv)
    run(renode, 80)
    assert renode.command("gpio1.buzzer State") == "True"
    assert read_number(renode, "adc UnreadFrames") == 0
    board = Board(board.link)
    assert (board.status().stream_source, board.status().faults) == (StreamSource.LIVE, 0)

    codes = codes_of(np.tile(record_uv, (2, 1))[read_number(renode, "adc FirstRow") :], PARTS[part])
    resampled = samples_of(codes, MODEL.device.signal, PARTS[part])
    stream_through(virtual := boot(), MODEL.device, resampled[: 80 * 256])
    logs = [
        [(each.kind, each.onset_s, each.end_s) for each in events.values()][:2]
        for events in (read_events(board, first_event), read_events(virtual))
    ]
    assert logs[0] == logs[1]
    ours, theirs = (features_of_the_alarm(each) for each in (board, virtual))
    shared = ours.keys() & theirs.keys()
    assert len(shared) > 20
    assert all(ours[onset_s] == theirs[onset_s] for onset_s in shared)

    renode.command("adc LeadOffPositive 1")
    run(renode, 2)
    assert board.status().faults & Fault.LEAD_OFF
    renode.command("adc LeadOffPositive 0")
