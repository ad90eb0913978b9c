"""Running a model on the desktop, and the result of a run there or on a board."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus_device.pipeline import decide
from ictus_protocol.messages import SCORE_ONE, STATES
from ictus_tools.runs.operating_point import decider_at, operating_point
from ictus_tools.runs.results import Result, stream_to_decide
from ictus_trainer.recordings.recording import Span

from ._models import Model, device_of, load_model
from ._recordings import Recording, opened, spans_of


@dataclass(frozen=True, kw_only=True, eq=False)
class Detection:
    """A model's decisions on a recording, as returned by `detect` or `Board.replay`.

    The arrays have one element for each decision. The absence of an alarm means "no seizure" only
    where the state is not "fault".

    Attributes:
        alarms: Each alarm, from when it was raised to when it ended.
        alarm_ends: How each alarm ended: "cleared" by the detector, "signal_lost" or
            "stream_ended". After those two the seizure may have gone on, so its end is unknown.
        onsets_s: The start of each decision's window, in seconds from the recording's start.
        scores: The model's seizure score, from 0 to 1.
        states: "ok", "warning", "alarm", "fault" or "muted".

    Example:
        >>> detection = ictus.detect(ictus.read("eeg/night1.edf"))
        >>> detection.onsets_s[:3].tolist(), len(detection.states) == len(detection.scores)
        ([0.0, 1.0, 2.0], True)
    """

    alarms: tuple[Span, ...]
    alarm_ends: tuple[str, ...]
    onsets_s: NDArray[np.float64]
    scores: NDArray[np.float64]
    states: NDArray[np.str_]


def detection_of(result: Result) -> Detection:
    decisions = result.decisions
    return Detection(
        alarms=spans_of(alarm.span for alarm in result.alarms),
        alarm_ends=tuple(map(str, result.endings.values())),
        onsets_s=decisions["index"].astype(np.float64) * result.signal.step_s,
        scores=decisions["score"].astype(np.float64) / SCORE_ONE,
        states=np.array(STATES)[decisions["state"]],
    )


def detect(
    recording: Recording,
    *,
    model: Model | None = None,
    sensitivity: str | None = None,
    threshold: float | None = None,
    min_duration_s: int | None = None,
) -> Detection:
    """Run the device's C core over a recording, on this computer, as `ictus detect` does.

    Args:
        recording: From `read`. It is resampled, and the model's channels are derived from it.
        model: From `train` or `load_model`, or None for the pretrained model.
        sensitivity: Which of the model's alarm rules to use: "low", "normal" or "high". None is
            "normal", the only one that a model of the first release has.
        threshold: The score, between 0 and 1, above which a window counts as seizure. None is the
            sensitivity's.
        min_duration_s: How long windows must count as seizure to raise an alarm, from 1 to 255
            whole seconds. None is the sensitivity's.

    Raises:
        IctusError: The recording lacks a channel, is shorter than one window, or is damaged; or an
            option is out of range or would have no effect.
        TypeError: An argument is not a `Recording` or a `Model`.

    Example:
        >>> recording = ictus.read("eeg/night1.edf")
        >>> model = ictus.load_model("pretrained-1")
        >>> detection = ictus.detect(recording, model=model, min_duration_s=5)
        >>> (alarm,), (seizure,) = detection.alarms, recording.seizures
        >>> seizure.onset_s < alarm.onset_s < seizure.end_s
        True
    """
    source, device = opened(recording), device_of(load_model() if model is None else model)
    decider = decider_at(device, operating_point(sensitivity, threshold, min_duration_s))
    decisions = decide(decider, stream_to_decide(source, device.signal))
    return detection_of(Result(source, device.signal, decisions))
