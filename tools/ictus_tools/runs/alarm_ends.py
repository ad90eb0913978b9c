"""Tells an alarm that the detector cleared from one whose seizure may have gone on."""

from enum import StrEnum

from ictus_protocol.messages import Fault, State

_UNSCORABLE = Fault.LOST | Fault.FLAT | Fault.BEATS


class Ending(StrEnum):
    CLEARED = "cleared"
    SIGNAL_LOST = "signal_lost"
    STREAM_ENDED = "stream_ended"


def ending_of(last_state: int, score: int, faults: int) -> Ending:
    """Take the state of an alarm's last decision, and the score and faults of the next."""
    unscored = faults & _UNSCORABLE and not score
    hidden = faults and last_state == State.MUTED  # during a mute, a fault outranks an alarm
    return Ending.SIGNAL_LOST if unscored or hidden else Ending.CLEARED
