"""A board's operating point: the request, its effect, and the journal's two formats."""

import struct

import pytest

from ictus_device.model import AlarmRule
from ictus_protocol.messages import OWN_CONFIDENCE, Action, Can, EventKind, Request, State, Status
from ictus_tools.boards.board import RefusedError
from ictus_tools.boards.memory import act, read_settings
from tests.support.boards import boot, configure, feed, logged, small_flash, stream_through
from tests.support.factories import loudness_model, tone
from tests.support.journals import entry_in

NORMAL = AlarmRule(5000, 1, 4, 2)
RULES = {"normal": NORMAL, "low": AlarmRule(5000, 1, 6, 2), "high": AlarmRule(5000, 1, 2, 2)}
MODEL = loudness_model(RULES)
SEIZURE = tone((10, 20), (12, 400))  # its first seizure window is from 7 to 11 s


def alarm_times(board, model):
    stream_through(board, model, SEIZURE)
    alarm = logged(board, EventKind.ALARM)[-1]
    return alarm.onset_s, alarm.end_s


@pytest.mark.parametrize(
    ("point", "raised_s"),
    [
        ({}, 14),
        ({"sensitivity": 1}, 16),
        ({"sensitivity": 2}, 12),
        ({"sensitivity": 2, "min_duration_s": 9}, 19),
    ],
)
def test_the_point_outlasts_a_reset_and_moves_the_alarm_but_not_its_onset(point, raised_s):
    flash = small_flash()
    configure(boot(flash), **point)  # it has no model yet
    assert alarm_times(boot(flash), MODEL) == (7, raised_s)


def test_a_threshold_applies_at_once():
    model, board = loudness_model(AlarmRule(9000, 16, 1, 1)), boot()
    assert stream_through(board, model, tone((10, 20), (4, 400)))[-1].state == State.OK
    configure(board, threshold=3000)
    assert feed(board, model, tone((1, 400)))[-1].state == State.ALARM


def test_a_sensitivity_that_the_model_lacks_counts_as_normal_and_is_kept():
    board, single = boot(), loudness_model(NORMAL)
    configure(board, sensitivity=2)
    assert [alarm_times(board, model)[1] for model in (single, MODEL)] == [14, 12]
    configure(board, min_duration_s=3)
    assert alarm_times(board, single)[1] == 13


def test_a_request_of_six_bytes_leaves_the_operating_point():
    board, short = boot(), struct.pack("<HBBH", 45, 1, 0, 7000)
    assert board.can(Can.SET_OPERATING_POINT)
    configure(board, sensitivity=1, min_duration_s=8, threshold=1234)
    assert board.request(Request.SETTINGS, short) == short + struct.pack("<BBH2x", 1, 8, 1234)


@pytest.mark.parametrize("rest", [b"\3\0\0\0", struct.pack("<2xH", 10_000), b"\1", bytes(5)])
def test_a_point_out_of_range_or_of_another_size_is_refused(rest):
    board = boot()
    with pytest.raises(RefusedError) as refusal:
        board.request(Request.SETTINGS, struct.pack("<HBBH", 45, 0, 0, 0) + rest)
    assert (refusal.value.status, read_settings(board).seizure_s) == (Status.BAD_REQUEST, 60)


def test_an_undated_journal_has_format_2_only_while_an_operating_point_is_set():
    flash = small_flash()
    board = boot(flash)

    def newest():
        entry = entry_in(flash, board.status().next_event - 1)
        return entry[2], entry[52:60]

    configure(board, seizure_s=300, learn_unconfirmed=1)
    stream_through(board, MODEL, SEIZURE)
    act(board, Action.REJECT)  # adds to ring 2 alone
    stream_through(board, MODEL, SEIZURE)  # sets the latch
    first = (1, struct.pack("<BBHBBH", 0b100, 1, 300, 1, 0, OWN_CONFIDENCE))
    assert newest() == first
    configure(board, sensitivity=2, min_duration_s=255, threshold=9999)
    assert newest() == (2, struct.pack("<BBHHH", 0b10_0_1_1_100, 255, 300, OWN_CONFIDENCE, 9999))
    configure(board, sensitivity=1, learn_unconfirmed=0, published_search=1)
    assert newest()[1][0] == 0b01_1_0_1_100

    board = boot(flash)
    assert read_settings(board).pack() == struct.pack(
        "<HBBHBBH2x", 300, 0, 1, OWN_CONFIDENCE, 1, 255, 9999
    )
    configure(board, learn_unconfirmed=1, published_search=0)
    configure(board, sensitivity=0, min_duration_s=0, threshold=0)
    assert newest() == first
