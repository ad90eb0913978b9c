"""A detector that is fed samples as they arrive."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ictus_device.pipeline import DECISION, Pipeline
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE, STATES
from ictus_tools.runs.results import Result
from ictus_trainer.recordings.arriving import Arriving
from ictus_trainer.recordings.in_memory import describe_channels, to_microvolts
from ictus_trainer.recordings.recording import Span

from ._detection import Detection, decider_of, detection_of
from ._models import Model


@dataclass(frozen=True, kw_only=True)
class Decision:
    """One window's result, from `Stream.feed`.

    Attributes:
        onset_s: The start of its window, in seconds from the stream's start.
        score: The model's seizure score, from 0 to 1.
        state: "ok", "warning", "alarm" or "fault".

    Example:
        >>> stream = ictus.Stream(rate_hz=256, channels="F7-T7,F8-T8", unit="uV")
        >>> stream.feed([[float("nan")] * 1024] * 2)
        [Decision(onset_s=0.0, score=0.0, state='fault')]
    """

    onset_s: float
    score: float
    state: str


class Stream:
    """Runs the device's core on samples as they arrive.

    However the samples are cut up, it decides as `detect` does on `from_array` of them all.

    Args:
        rate_hz: The sampling rate, in Hz. The samples are resampled to the model's.
        channels: Each channel's name. The model's channels are derived from these.
        unit: "V", "mV", "uV" or "nV".
        model: The model to run, or None for the pretrained one.
        sensitivity: As for `detect`, as are `threshold`, `min_duration_s` and `confidence`.

    Raises:
        IctusError: One of the model's channels is missing, or an option is invalid.

    Example:
        >>> night = ictus.read("eeg/night1.edf")
        >>> eeg = [night.samples("F7-T7"), night.samples("F8-T8")]
        >>> stream = ictus.Stream(rate_hz=256, channels=["F7-T7", "F8-T8"], unit="uV")
        >>> [each.onset_s for each in stream.feed([x[: 5 * 256] for x in eeg])]
        [0.0, 1.0]
    """

    def __init__(
        self,
        *,
        rate_hz: float,
        channels: str | Sequence[str],
        unit: str,
        model: Model | None = None,
        sensitivity: str | None = None,
        threshold: float | None = None,
        min_duration_s: int | None = None,
        confidence: float | None = None,
    ) -> None:
        decider = decider_of(model, sensitivity, threshold, min_duration_s, confidence)
        self._channels, self._unit = describe_channels(channels, rate_hz, unit), unit
        self._signal, self._pipeline = decider.signal, Pipeline(decider)
        self._arriving, self._decisions = Arriving(self._channels, decider.signal), bytearray()

    def __repr__(self) -> str:
        return f"<ictus.Stream at {self._elapsed_s:g} s>"

    @property
    def _elapsed_s(self) -> float:
        return self._arriving.received / self._channels[0].rate_hz

    def feed(self, samples: ArrayLike) -> list[Decision]:
        """Take the next samples, and return the decisions that they complete.

        Args:
            samples: An array of (channels, samples), of any length, or one value for each channel.
                Give NaN for every sample that was lost, so that time passes and the fault shows.

        Raises:
            IctusError: The array has another shape. The stream is then as it was.

        Example:
            >>> ictus.Stream(rate_hz=250, channels="F7,T7,F8,T8", unit="mV").feed([1, 2, 3, 4])
            []
        """
        values, count = to_microvolts(samples, self._unit), len(self._channels)
        if values.ndim < 2 and (count == 1 or values.size == count):
            values = values.reshape(count, -1)
        if values.ndim != 2 or len(values) != count:
            raise IctusError(
                f"the samples have the shape {values.shape}; give an array of ({count}, samples)"
            )
        traces = self._pipeline.feed(self._arriving.feed(values))
        made = np.concatenate([each.decisions for each in traces])
        self._decisions += made.tobytes()
        return [
            Decision(
                onset_s=index * self._signal.step_s, score=score / SCORE_ONE, state=STATES[state]
            )
            for index, score, state in made[["index", "score", "state"]].tolist()
        ]

    def detection(self) -> Detection:
        """Return every decision and alarm so far. The stream can go on afterwards.

        Example:
            >>> ictus.Stream(rate_hz=256, channels="F7-T7,F8-T8", unit="uV").detection().alarms
            ()
        """
        so_far = replace(self._arriving.source, runs=(Span(0, self._elapsed_s),))
        decisions = np.frombuffer(bytes(self._decisions), DECISION)
        return detection_of(Result(so_far, self._signal, decisions))
