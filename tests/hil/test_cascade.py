"""On every board that runs a cascade, its threshold can be changed mid-stream and is stored."""

import pytest

from ictus_device.pipeline import decide
from ictus_protocol.messages import OWN_CONFIDENCE, SCORE_ONE, Status
from ictus_tools.boards.board import RefusedError
from ictus_tools.boards.memory import read_settings
from tests.support.boards import (
    assert_matches_desktop,
    configure,
    feed,
    has_detector,
    stream_through,
)
from tests.support.cascades import loudness_cascade
from tests.support.factories import RATE, tone

MODEL = loudness_cascade()
EEG = tone((5, 20), (4, 400))


def test_the_threshold_changes_within_a_stream(board):
    if not has_detector(board, MODEL):
        return
    own = stream_through(board, MODEL, EEG)
    assert_matches_desktop(board, own, MODEL, [EEG])
    assert [each.level for each in own] == [1, 1, 2, 2, 2, 2]
    stream = [EEG]
    for setting, level in [(0, 1), (OWN_CONFIDENCE, 2), (5000, 1)]:
        configure(board, confidence=setting)
        stream.append(EEG[-RATE:])
        (decision,) = feed(board, MODEL, stream[-1])
        adjusted = MODEL if setting == OWN_CONFIDENCE else MODEL.with_confidence(setting)
        assert decision.level == level
        assert decision.core_bytes == decide(adjusted, stream)[-1].tobytes()


def test_the_threshold_outlasts_a_reset_and_an_upload(board):
    configure(board, confidence=SCORE_ONE)
    board.restart()
    assert read_settings(board).confidence == SCORE_ONE
    other = MODEL.with_confidence(0)
    if has_detector(board, other):
        assert [each.level for each in stream_through(board, other, EEG[: 4 * RATE])] == [2]


@pytest.mark.parametrize("setting", [SCORE_ONE + 1, OWN_CONFIDENCE - 1])
def test_a_threshold_over_one_is_refused(board, setting):
    with pytest.raises(RefusedError) as refusal:
        configure(board, confidence=setting)
    assert refusal.value.status == Status.BAD_REQUEST
    assert read_settings(board).confidence == OWN_CONFIDENCE
