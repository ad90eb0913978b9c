"""Every board keeps an operating point, and says when it does not know an alarm's end."""

import struct

import pytest

from ictus_device.model import OperatingPoint
from ictus_device.stream import Gap
from ictus_protocol.messages import (
    OWN_CONFIDENCE,
    SENSITIVITIES,
    AlarmEnd,
    Can,
    EventKind,
    Request,
    State,
)
from ictus_tools.boards.memory import read_events, read_settings
from tests.support.boards import assert_matches_desktop, configure, feed, stream_through
from tests.support.factories import RATE, loudness_model, tone
from tests.support.operating_points import BURST, GRADED, graded_at


def choose(board, point):
    configure(board, **vars(point) | {"sensitivity": SENSITIVITIES.index(point.sensitivity)})


def raised_at(decisions):
    return next(each.index for each in decisions if each.state == State.ALARM)


def events_since(board, first, kind):
    return [each for each in read_events(board, first).values() if each.kind == kind]


# The burst's first window has index 3.
@pytest.mark.parametrize(
    ("point", "onset", "raised"),
    [
        (OperatingPoint("high"), 3, 3),
        (OperatingPoint("low"), 6, 10),
        (OperatingPoint("low", min_duration_s=2), 6, 7),
        (OperatingPoint(threshold=3000), 4, 6),
    ],
    ids=str,
)
def test_an_operating_point_applies_at_once_and_gives_its_rule(board, point, onset, raised):
    assert board.can(Can.SET_OPERATING_POINT)
    first, stream = board.status().next_event, BURST[: (raised + 4) * RATE]
    decisions = stream_through(board, GRADED, stream[: 4 * RATE])
    choose(board, point)
    decisions += feed(board, GRADED, stream[4 * RATE :])
    assert_matches_desktop(board, decisions, graded_at(point), [stream])
    assert raised_at(decisions) == raised
    assert [each.onset_s for each in events_since(board, first, EventKind.ALARM)] == [onset]


def test_an_operating_point_outlasts_a_reset_and_a_request_of_six_bytes(board):
    choose(board, OperatingPoint("high", 2, 3000))
    board.request(Request.SETTINGS, struct.pack("<HBBH", 45, 0, 0, OWN_CONFIDENCE))
    board.restart()
    assert read_settings(board).pack() == struct.pack(
        "<HBBHBBH2x", 45, 0, 0, OWN_CONFIDENCE, 2, 2, 3000
    )
    assert raised_at(stream_through(board, GRADED, BURST[: 9 * RATE])) == 5


def test_a_sensitivity_that_the_model_lacks_counts_as_normal(board):
    choose(board, OperatingPoint("high", min_duration_s=2))
    assert raised_at(stream_through(board, graded_at(OperatingPoint()), BURST[: 10 * RATE])) == 6


ONE_FLAT = tone((5, 20)) * [1, 0]


@pytest.mark.parametrize(
    ("after", "end"),
    [
        (tone((5, 20)), AlarmEnd.OVER),
        (ONE_FLAT.astype("int16"), AlarmEnd.OVER),
        (Gap(2 * RATE), AlarmEnd.SIGNAL_LOST),
        (tone((3, 0)), AlarmEnd.SIGNAL_LOST),
    ],
    ids=["quiet", "one channel quiet", "gap", "flat"],
)
def test_an_alarm_has_an_unknown_end_only_if_the_signal_was_lost(board, after, end):
    first = board.status().next_event
    stream_through(board, loudness_model(), tone((4, 400)), after)
    assert [each.detail for each in events_since(board, first, EventKind.ALARM_END)] == [end]
