"""The ECG detector on any board. The ECG is synthetic, and shows nothing about accuracy."""

import pytest

from ictus_device.stream import Gap
from ictus_protocol import IctusError
from ictus_protocol.messages import Action, Fault, State
from ictus_tools.boards.memory import act
from tests.support.boards import assert_matches_desktop, has_detector, stream_through
from tests.support.factories import ECG_RATE, RACING, synthetic_ecg


def test_synthetic_ecg_gives_the_desktops_decisions_and_an_alarm_that_can_be_stopped(
    board, ecg_model
):
    model = ecg_model.device
    if not has_detector(board, model):
        return
    stream = [Gap(ECG_RATE), synthetic_ecg()]
    decisions = stream_through(board, model, *stream)
    assert_matches_desktop(board, decisions, model, stream)
    assert decisions[0].faults == Fault.LOST
    raised_s = next(60 + 5 * each.index for each in decisions if each.state == State.ALARM)
    assert RACING.onset_s < raised_s < RACING.end_s

    assert board.status().history_capacity_s == 0
    for action in (Action.PRESS, Action.CONFIRM, Action.REJECT):
        assert board.status().state == State.ALARM
        with pytest.raises(IctusError, match="only a model of EEG keeps a history"):
            act(board, action)
    assert board.status().state == State.OK
