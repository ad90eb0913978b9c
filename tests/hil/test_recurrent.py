"""Every board runs the shipped model as the desktop does, through dropouts and on one channel."""

from ictus_device.stream import Gap
from ictus_protocol.messages import Fault, State
from ictus_trainer.recordings.recording import Span
from tests.support.boards import assert_matches_desktop, stream_through
from tests.support.factories import RATE, synthetic_eeg
from tests.support.micropython_engines import shipped_model

EEG = synthetic_eeg(16, Span(7, 9))


def decisions_on(board, *stream):
    """Every window must be scored, which its match with a signature shows."""
    decisions = stream_through(board, shipped_model(), *stream)
    assert_matches_desktop(board, decisions, shipped_model(), stream)
    assert all(each.origin for each in decisions)
    assert all(each.state in (State.FAULT, State.ALARM) for each in decisions if each.faults)
    return decisions


def test_a_clean_signal_is_decided_as_on_the_desktop(board):
    assert not any(each.faults for each in decisions_on(board, EEG))


def test_short_dropouts_are_bridged_and_shown_as_faults(board):
    first, second = 5 * RATE + 30, 11 * RATE - 6  # the second spans two steps
    stream = EEG[:first], Gap(12), EEG[first + 12 : second], Gap(12), EEG[second + 12 :]
    lost = "".join(".x"[each.faults == Fault.LOST] for each in decisions_on(board, *stream))
    assert lost == "..xxxx.xxxxx."


def test_it_goes_on_with_one_channel_while_the_other_is_flat(board):
    one_flat = EEG.copy()
    one_flat[5 * RATE :, 0] = one_flat[5 * RATE, 0]
    faults = [each.faults for each in decisions_on(board, one_flat)]
    assert (faults[0], set(faults[-6:])) == (0, {Fault.FLAT})
