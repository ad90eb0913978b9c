"""Tests of the Nucleo's firmware that need Renode to inspect pins or inject faults."""

import pytest

from ictus_device.model import OperatingPoint
from ictus_device.pipeline import decide
from ictus_device.stream import Gap
from ictus_protocol.messages import MODEL_SOURCES, Action, EventKind, Origin, State
from ictus_tools.boards.board import Board
from ictus_tools.boards.link import BoardLostError, Link
from ictus_tools.boards.memory import act, read_events
from ictus_tools.boards.ports import open_emulated
from ictus_tools.boards.renode import run_renode
from ictus_tools.targets.firmware.build import build_firmware, read_symbols
from ictus_tools.targets.table import NUCLEO_L476RG
from ictus_trainer.models.model_file import Model
from tests.device.stm32l476.emulated import paused, read_number, watch_led
from tests.support.boards import (
    assert_matches_desktop,
    clear_alarm_and_mute,
    configure,
    feed,
    learned_state,
    logged,
    stream_through,
)
from tests.support.factories import RATE, loudness_model, synthetic_eeg, tone
from tests.support.requirements import need_renode

BUILT_IN = loudness_model()


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    need_renode()
    return build_firmware(Model(BUILT_IN, {}), tmp_path_factory.mktemp("image"))


@pytest.fixture(scope="module")
def machine(image):
    with run_renode(image.image) as renode, open_emulated(renode) as port:
        yield renode, port
        assert renode.command("rules Violations") == "none"


@pytest.fixture
def renode(machine):
    return machine[0]


@pytest.fixture
def board(machine):
    return Board(Link(machine[1], "nucleo"))


def test_firmware_boots_at_80_megahertz_with_its_model_compiled_in(renode, board):
    assert int(renode.command("rcc SystemClockHz"), 16) == board.greeting.clock_hz == 80_000_000
    greeting, status = board.greeting, board.status()
    assert (greeting.name, greeting.clock_hz) == (NUCLEO_L476RG.name, NUCLEO_L476RG.clock_hz)
    assert greeting.ram_bytes == NUCLEO_L476RG.model_ram_bytes
    assert greeting.signatures_capacity == NUCLEO_L476RG.signatures_bytes
    assert (MODEL_SOURCES[status.model_source], status.model_crc) == ("built-in", BUILT_IN.crc)


def test_firmware_sleeps_when_idle_and_the_watchdog_stays_fed(renode, board):
    renode.command("pause")
    before = int(renode.command("cpu ExecutedInstructions"), 16)
    renode.command('emulation RunFor "3"')
    executed = int(renode.command("cpu ExecutedInstructions"), 16) - before
    renode.command("start")
    assert 0 < executed < 3 * 80_000_000 / 1000
    assert board.status().model_size  # the session is still there, so there was no reset


def test_the_marker_is_high_for_just_the_cycles_that_a_replay_reports(renode, board):
    before_s = read_number(renode, "gpioa.marker HighSeconds")
    cycles = sum(each.cycles for each in stream_through(board, BUILT_IN, tone((8, 20))))
    high_s = read_number(renode, "gpioa.marker HighSeconds") - before_s
    assert high_s * 80e6 == pytest.approx(cycles, rel=0.02)
    assert renode.command("gpioa.marker State") == "False"


def test_the_recurrent_detector_matches_the_desktop_through_faults_at_a_stored_point(board, models):
    model, eeg = models["recurrent"].device, synthetic_eeg(30)
    eeg[20 * RATE : 24 * RATE, 0] = 0
    stream = [eeg[: 8 * RATE], Gap(12), eeg[8 * RATE : 14 * RATE], Gap(RATE), eeg[14 * RATE :]]
    configure(board, min_duration_s=2, threshold=1)
    board.restart()
    decisions = stream_through(board, model, *stream)
    board.stop()
    clear_alarm_and_mute(board)
    configure(board, min_duration_s=0, threshold=0)
    assert len({each.score for each in decisions}) > 5
    assert (decisions[0].state, decisions[1].state) == (State.WARNING, State.ALARM)
    at_the_point = model.with_alarms(model.rule_at(OperatingPoint(min_duration_s=2, threshold=1)))
    assert_matches_desktop(board, decisions, at_the_point, stream)
    board.install(BUILT_IN)


def use_button(renode, *held_s):
    """Press the button for each duration, with contact bounce. Return the LED's answer."""
    with paused(renode):
        for each in held_s:
            for action, wait_s in (
                ("Press", 0.011),
                ("Release", 0.011),
                ("Press", each),
                ("Release", 0.2),
            ):
                renode.command(f"gpioc.button {action}")
                renode.command(f'emulation RunFor "{wait_s}"')
        renode.command('emulation RunFor "0.7"')
        return [len(blink) for blink in watch_led(renode, 27).split(".") if blink]


def test_an_alarm_holds_the_led_and_the_buzzer_on_until_it_is_acknowledged(renode, board):
    stream_through(board, BUILT_IN, tone((5, 400)))
    with paused(renode):
        watch_led(renode, 1)  # the LED changes at a tick
        assert watch_led(renode, 16).count("#") == 16
        assert renode.command("gpioa.buzzer State") == "True"
    board.stop()
    act(board, Action.ACKNOWLEDGE)
    with paused(renode):
        watch_led(renode, 1)
        assert watch_led(renode, 16).count("#") == 1
        assert renode.command("gpioa.buzzer State") == "False"


def test_the_watchdog_restarts_a_hung_board_and_the_host_is_notified(renode, board, image):
    renode.command("pause")
    renode.command(f"cpu PC {read_symbols(image.elf)['fault_handler']:#x}")
    renode.command("start")
    with pytest.raises(BoardLostError, match="reset by the watchdog"):
        board.status()
    assert list(read_events(board).values())[-1].kind == EventKind.WATCHDOG


def test_a_torn_flash_word_does_not_stop_the_board_from_starting(renode, board):
    uploaded = loudness_model(trees=3)
    board.install(uploaded)
    renode.command("flash Tear 64")
    board.restart()
    assert board.reset_cause == "a software reset"
    assert board.status().model_crc == BUILT_IN.crc
    board.install(uploaded)
    assert board.download().data == uploaded.data


def last_event(board):
    (event,) = read_events(board, board.status().next_event - 1).values()
    return event


def test_each_gesture_stores_a_lesson_and_the_led_answers_it(renode, board, models):
    stream_through(board, models["epilepsynet"].device, synthetic_eeg())
    board.stop()
    configure(board, seizure_s=15)
    act(board, Action.ACKNOWLEDGE)
    for gesture, origin, answer in (
        ([0.1], Origin.PRESS, [4]),
        ([0.1, 0.1], Origin.CONFIRMED, [4, 4]),
        ([1.6], Origin.REJECTED, [4, 1, 1, 1, 1, 1]),  # held back, since the alarm was true
    ):
        assert use_button(renode, *gesture) == answer
        assert logged(board, EventKind.LESSON)[-1].detail == origin
        assert use_button(renode, 0.1, 0.1, 0.1) == [4, 4, 4]
        assert last_event(board).kind == EventKind.UNDO
    assert use_button(renode, 0.1, 0.1, 0.1) == [1] * 7


def test_a_press_in_mid_stream_loses_no_sample_and_its_lesson_outlasts_a_reset(
    renode, board, models
):
    model, eeg = models["forest"].device, synthetic_eeg(44)
    decisions = stream_through(board, model, eeg[: 36 * RATE])
    configure(board, seizure_s=15)
    act(board, Action.ACKNOWLEDGE)
    before = learned_state(board)
    with paused(renode):
        renode.command("gpioc.button Press")
        renode.command('emulation RunFor "0.1"')
        renode.command("gpioc.button Release")
        renode.command('emulation RunFor "0.53"')  # the search has begun as samples come again
    decisions += feed(board, model, eeg[36 * RATE :])
    assert b"".join(each.core_bytes for each in decisions) == decide(model, [eeg]).tobytes()

    learned = learned_state(board)
    assert [origin for _, origin, _ in learned[1][len(before[1]) :]] == ["press"]
    with paused(renode):
        renode.command("machine Reset")
    assert learned_state(Board(board.link)) == learned


def test_a_torn_record_in_the_log_is_skipped(renode, board):
    configure(board, seizure_s=33)
    renode.command(f"flash Tear {2 * 128 * 1024 + board.status().next_event % 320 * 64}")
    board.restart()
    configure(board, learn_unconfirmed=1)
    board.restart()
    assert learned_state(board)[2][:4] == bytes([33, 0, 1, 0])


def test_a_lesson_leaves_a_kilobyte_of_stack_unused(renode, board, models, image):
    bottom = read_symbols(image.elf)["stack_top"] - 4096
    renode.command(f"sysbus WriteDoubleWord {bottom + 1024:#x} 0xA5A5A5A5")
    stream_through(board, models["epilepsynet"].device, synthetic_eeg())
    assert act(board, Action.CONFIRM).windows > 5
    assert renode.command(f"sysbus ReadDoubleWord {bottom + 1024:#x}") == "0xA5A5A5A5"
    assert {
        renode.command(f"sysbus ReadDoubleWord {bottom + at:#x}") for at in range(0, 1024, 16)
    } == {"0x00000000"}
