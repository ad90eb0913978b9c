from types import SimpleNamespace

import pytest

from ictus_protocol.messages import Action, State
from ictus_trainer.recordings.recording import Span
from ictus_trainer.simulation.wearer import SimulatedWearer
from tests.support.factories import signal_of

SIGNAL = signal_of("forest")
PRESS, CONFIRM, REJECT = Action.PRESS, Action.CONFIRM, Action.REJECT


@pytest.mark.parametrize(
    ("seizure", "alarms", "expected"),
    [
        (Span(50, 20), [], [(85, PRESS)]),
        (Span(50, 20), [range(55, 60), range(65, 75)], [(85, CONFIRM)]),
        (Span(50, 20), [range(20, 30)], [(30, REJECT), (85, PRESS)]),
        (Span(50, 20), [range(45, 60), range(90, 95)], [(85, CONFIRM), (95, REJECT)]),
        (Span(50, 20), [range(10, 100)], [(30, REJECT), (85, PRESS)]),
        (Span(80, 18), [range(90, 100)], [("end", CONFIRM)]),
        (None, [range(95, 100)], [("end", REJECT)]),
    ],
)
def test_the_wearer_answers_after_recovery_or_after_a_false_alarm(seizure, alarms, expected):
    wearer, said = SimulatedWearer([seizure] if seizure else [], SIGNAL), []
    for now_s in range(4, 100):
        state = State.ALARM if any(now_s in each for each in alarms) else State.OK
        said += [
            (now_s, each) for each in wearer.react(SimpleNamespace(index=now_s - 4, state=state))
        ]
    assert said + [("end", each) for each in wearer.finish()] == expected


def test_the_usual_seizure_length_includes_earlier_recordings():
    assert SimulatedWearer([Span(0, 30)], SIGNAL, earlier=[Span(0, 50)]).usual_s == 40
