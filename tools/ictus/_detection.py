"""Running a model on the desktop, and the result of a run there or on a board."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus_device.pipeline import decide
from ictus_protocol.messages import SCORE_ONE, STATES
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
        onsets_s: The start of each decision's window, in seconds from the recording's start.
        scores: The model's seizure score, from 0 to 1.
        states: "ok", "warning", "alarm", "fault" or "muted".

    Example:
        >>> detection = ictus.detect(ictus.read("eeg/night1.edf"))
        >>> detection.onsets_s[:3].tolist(), detection.states[:3].tolist()
        ([0.0, 1.0, 2.0], ['ok', 'ok', 'ok'])
    """

    alarms: tuple[Span, ...]
    onsets_s: NDArray[np.float64]
    scores: NDArray[np.float64]
    states: NDArray[np.str_]


def detection_of(result: Result) -> Detection:
    decisions = result.decisions
    return Detection(
        alarms=spans_of(alarm.span for alarm in result.alarms),
        onsets_s=decisions["index"].astype(np.float64) * result.signal.step_s,
        scores=decisions["score"].astype(np.float64) / SCORE_ONE,
        states=np.array(STATES)[decisions["state"]],
    )


def detect(recording: Recording, *, model: Model | None = None) -> Detection:
    """Run the device's C core over a recording, on this computer, as `ictus detect` does.

    Args:
        recording: From `read`. It is resampled, and the model's channels are derived from it.
        model: From `train` or `load_model`, or None for the pretrained model.

    Raises:
        IctusError: The recording lacks a channel, is shorter than one window, or is damaged.
        TypeError: An argument is not a `Recording` or a `Model`.

    Example:
        >>> recording = ictus.read("eeg/night1.edf")
        >>> (alarm,), (seizure,) = ictus.detect(recording).alarms, recording.seizures
        >>> seizure.onset_s < alarm.onset_s < seizure.end_s
        True
    """
    source, device = opened(recording), device_of(load_model() if model is None else model)
    decisions = decide(device, stream_to_decide(source, device.signal))
    return detection_of(Result(source, device.signal, decisions))
