"""Clips in flash, the calendar clock, and the sound of a lasting fault."""

from itertools import islice

import numpy as np
import pytest

from ictus_device.flash import Flash
from ictus_device.stream import Gap
from ictus_protocol.messages import Action, ClipCause, EventKind, Status
from ictus_tools.boards.clips import clip_headers, read_clip
from ictus_tools.boards.clock import read_clock, set_clock
from ictus_tools.boards.memory import act
from ictus_trainer.models.model_file import PRETRAINED, load_model
from tests.device.core.storage.test_store import WatchedFlash, after_each_cut
from tests.support.boards import GEOMETRIES, boot, logged, small_flash
from tests.support.factories import RATE, loudness_model, synthetic_eeg, tone
from tests.support.signals import best_match

MODEL = loudness_model()
NUCLEO_SLOT = 128 * 1024
ALARM = tone((45, 20), (5, 400), (40, 20))


def clips(board):
    found = (read_clip(board, cell) for cell, _ in clip_headers(board))
    return sorted(found, key=lambda clip: clip.header.number)


def live(flash=None, **options):
    board = boot(flash or small_flash(slot_size=NUCLEO_SLOT), MODEL, **options)
    return board, board.link._port


def test_the_last_16_clips_outlast_uploads_and_a_power_cut():
    board, port = live()
    for _ in range(18):
        port.feed_live(ALARM)
    for model in (load_model(PRETRAINED).device, MODEL):
        board.install(model)
    kept = clips(boot(port.flash))
    assert [each.header.number for each in kept] == list(range(3, 19))
    for clip in kept:
        assert clip.header.at_s - clip.first_s >= 39
        assert len(clip.scores) == 80
        assert clip.scores[clip.header.at_s - clip.first_s - 1] == 1


def test_a_press_keeps_a_clip_even_if_nothing_is_found():
    board, port = live()
    eeg = synthetic_eeg(90, None) // 4
    port.feed_live(eeg[: 60 * RATE])
    assert port.gesture(Action.PRESS) == Status.NOTHING_FOUND
    port.feed_live(eeg[60 * RATE :])
    (clip,) = clips(board)
    start_s, correlation = best_match(clip.microvolts, clip.rate_hz, eeg, RATE)
    assert (clip.header.cause, clip.header.at_s, clip.first_s) == (ClipCause.PRESS, 60, 20)
    assert (start_s, correlation > 0.98) == (pytest.approx(20, abs=0.01), True)


def test_strong_mains_does_not_spoil_a_clip():
    board, port = live()
    eeg = synthetic_eeg(50, None)
    mains = 1200 * np.sin(2 * np.pi * 50 * np.arange(len(eeg)) / RATE)  # 300 µV
    port.feed_live(eeg + mains.astype(np.int16)[:, None])
    port.gesture(Action.PRESS)
    clip = clips(board)[0]
    assert best_match(clip.microvolts, clip.rate_hz, eeg, RATE)[1] > 0.95


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_a_power_cut_only_shortens_the_clip_that_is_being_written(geometry):
    slot_size = 16 * 1024 + 8192 * (geometry.page_size > 4096)  # a cell in each slot
    board, port = live(flash := small_flash(WatchedFlash, slot_size, geometry))
    for _ in range(2):
        port.feed_live(ALARM)
    content, flash.steps = bytes(flash.content), []
    port.feed_live(ALARM[: 52 * RATE])
    whole, lengths = {each.header.number: each for each in clips(board)}, set()
    for cut in islice(after_each_cut(content, flash.steps), 0, None, 184 // geometry.write_size):
        after = small_flash(Flash, slot_size, geometry)
        after.content[:] = bytes(cut)
        found = {each.header.number: each for each in clips(boot(after))}
        assert np.array_equal(found[2].microvolts, whole[2].microvolts)
        if 3 in found:
            shown = found[3].microvolts[:-4]  # the encoder's delay
            assert np.array_equal(shown, whole[3].microvolts[: len(shown)])
            lengths.add(len(shown))
    assert len(lengths) > 30


def test_the_clock_runs_until_a_power_cut_and_an_undated_event_has_no_time():
    now_s = [0.0]
    board, port = live(clock_s=lambda: now_s[0])
    port.feed_live(ALARM)
    set_clock(board)
    began = read_clock(board)
    now_s[0] += 86_400
    port.feed_live(ALARM)
    assert [each.time for each in logged(board, EventKind.ALARM)] == [0, began + 86_400]
    assert read_clock(boot(port.flash)) == 0


def test_a_quiet_live_stream_logs_a_heartbeat_every_two_hours():
    board, port = live()
    for _ in range(41):
        port.feed_live(tone((180, 20)))
    assert [each.end_s for each in logged(board, EventKind.HEARTBEAT)] == [7204]


@pytest.mark.parametrize("muted", [False, True])
def test_a_fault_chirps_after_a_minute_unless_it_is_muted(muted):
    now_s, sounded = [0.0], []
    board, port = live(clock_s=lambda: now_s[0])
    port.feed_live(tone((5, 20)))
    act(board, Action.MUTE, 600 * muted)
    for tick in range(100 * 20):
        now_s[0] = tick / 20
        if tick % 20 == 0:
            port.feed_live(Gap(RATE))
        sounded += [now_s[0]] * port.buzzes
    assert bool(sounded) != muted
    assert all(each >= 60 for each in sounded)
    assert len(sounded) < 20  # unlike an alarm, which never pauses
    port.feed_live(tone((8, 20)))
    assert not port.buzzes
