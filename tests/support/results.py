"""Results with given alarms and seizures, on recordings computed from a formula."""

from pathlib import Path

import numpy as np

from ictus_device.pipeline import DECISION
from ictus_protocol.messages import SCORE_ONE, State
from ictus_tools.runs.results import Result
from ictus_trainer.recordings.recording import Channel, Recording, Span
from ictus_trainer.scoring import decision_times_s
from tests.support.factories import RATE, loudness_model

MODEL = loudness_model()


def wave(channel, seconds):
    return 80 * np.sin(2 * np.pi * (6 + channel) * seconds)


def recording_of(duration_s, seizures=None, signal=MODEL.signal, formula=wave):
    """`seizures` is pairs of an onset and a duration."""

    def read(wanted):
        return {i: formula(i, np.arange(at.start, at.stop) / RATE) for i, at in wanted.items()}

    channels = tuple(Channel(name, RATE, "uV") for name in signal.channels)
    spans = None if seizures is None else tuple(Span(at, s) for at, s in seizures)
    return Recording(Path("made-up.edf"), channels, (Span(0, duration_s),), None, read, spans)


def result_of(duration_s, alarms=(), seizures=None, signal=MODEL.signal):
    decisions = np.zeros(int(duration_s - signal.window_s) + 1, DECISION)
    decisions["index"], decisions["score"] = np.arange(len(decisions)), SCORE_ONE // 10
    times_s = decision_times_s(len(decisions), signal)
    for onset_s, length_s in alarms:
        during = decisions[slice(*np.searchsorted(times_s, (onset_s, onset_s + length_s)))]
        during["score"], during["seizure"], during["state"] = SCORE_ONE, 1, State.ALARM
    return Result(recording_of(duration_s, seizures, signal), signal, decisions)
