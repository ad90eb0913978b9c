"""The calendar clock, clips, the live samples and the cancel delay, on every board."""

import struct

import numpy as np
import pytest

from ictus_protocol.messages import Action, ClipCause, EventKind, Request, Status
from ictus_tools.boards.board import RefusedError
from ictus_tools.boards.clips import clip_headers, read_clip
from ictus_tools.boards.clock import read_clock
from ictus_tools.boards.memory import act, pull
from ictus_tools.boards.tap import Tap
from tests.support.boards import configure, feed, logged, stream_through
from tests.support.factories import RATE, UV_PER_COUNT, loudness_model, synthetic_eeg, tone
from tests.support.signals import in_band

MODEL = loudness_model()
LEAP_DAY = 1_835_481_590  # ten seconds before 2028-03-01 in UTC
SLOW_S = 600  # no emulator takes longer over one test


def set_to(board, time):
    board.request(Request.CLOCK, struct.pack("<I", time))


def test_an_alarm_has_a_date_in_its_event_its_clip_and_its_label(board):
    set_to(board, LEAP_DAY)
    eeg = synthetic_eeg(9, None) // 4 + tone((6, 0), (3, 400))
    stream_through(board, MODEL, eeg)
    act(board, Action.CONFIRM)
    alarm, ((cell, header),) = logged(board, EventKind.ALARM)[-1], clip_headers(board)
    assert LEAP_DAY <= alarm.time <= header.time <= read_clock(board) < LEAP_DAY + SLOW_S
    assert (header.cause, header.at_s, header.stream) == (
        ClipCause.ALARM,
        alarm.end_s,
        alarm.stream,
    )
    (label,) = pull(board).labels
    assert label.time == pytest.approx(
        logged(board, EventKind.LESSON)[-1].time - 9 + label.onset_s, abs=1
    )
    clip = read_clip(board, cell)
    ours, theirs = in_band(clip.microvolts, clip.rate_hz), in_band(eeg, RATE)
    assert np.corrcoef(ours[:-128].ravel(), theirs[:-128].ravel())[0, 1] > 0.98
    act(board, Action.FORGET)
    assert list(clip_headers(board)) == []


@pytest.mark.parametrize("payload", [bytes(4), b"\xff" * 4, b"\1\2\3"])
def test_an_impossible_time_is_refused(board, payload):
    with pytest.raises(RefusedError) as refusal:
        board.request(Request.CLOCK, payload)
    assert refusal.value.status == Status.BAD_REQUEST


def test_a_host_reads_every_sample_of_a_stream(board):
    eeg, tap, chunks = synthetic_eeg(5, None), Tap(), []
    stream_through(board, MODEL)
    for second in np.split(eeg, 5):
        feed(board, MODEL, second)
        chunks += tap.read(board).chunks
    changes = np.concatenate([each.changes for each in chunks])
    assert np.array_equal(changes[1:], np.diff(eeg, axis=0) * UV_PER_COUNT)


def test_an_acknowledgement_within_the_delay_cancels_the_alarm(board):
    configure(board, cancel_delay_s=120)
    first = board.status().next_event
    stream_through(board, MODEL, tone((5, 400)))
    assert 0 < board.status().delay_s <= logged(board, EventKind.ALARM)[-1].subject == 120
    act(board, Action.ACKNOWLEDGE)
    kinds = [each.kind for number, each in pull(board).events.items() if number >= first]
    assert (kinds[-2:], board.status().delay_s) == ([EventKind.CANCEL, EventKind.ACKNOWLEDGE], 0)
