"""Running a model on the desktop, and what comes of it there or on a board."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus_device.pipeline import decide
from ictus_protocol.messages import SCORE_ONE, STATES
from ictus_tools.runs.results import Result, stream_to_decide

from ._models import Model, device_of, load_model
from ._recordings import Recording, Span, opened, spans_of


@dataclass(frozen=True, kw_only=True, eq=False)
class Detection:
    """What a model made of a recording. The arrays have an element for each decision."""

    alarms: tuple[Span, ...]  # each from when it was raised to when it ended
    onsets_s: NDArray[np.float64]  # where each decision's window begins
    scores: NDArray[np.float64]  # from 0 to 1
    states: NDArray[np.str_]  # "ok", "warning", "alarm", "fault" or "muted"


def detection_of(result: Result) -> Detection:
    decisions = result.decisions
    return Detection(
        alarms=spans_of(alarm.span for alarm in result.alarms),
        onsets_s=decisions["index"].astype(np.float64) * result.signal.step_s,
        scores=decisions["score"].astype(np.float64) / SCORE_ONE,
        states=np.array(STATES)[decisions["state"]],
    )


def detect(recording: Recording, *, model: Model | None = None) -> Detection:
    """Run the device's core over a recording, with the pretrained model unless one is given."""
    source, device = opened(recording), device_of(load_model() if model is None else model)
    decisions = decide(device, stream_to_decide(source, device.signal))
    return detection_of(Result(source, device.signal, decisions))
