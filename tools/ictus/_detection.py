"""Running a model on the desktop, and the result of a run there or on a board."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import DeviceModel
from ictus_device.pipeline import decide
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE, STATES
from ictus_tools.plurals import count
from ictus_tools.runs.operating_point import decider_at, operating_point
from ictus_tools.runs.results import Result, stream_to_decide
from ictus_trainer.extras import EXTRAS
from ictus_trainer.recordings.recording import Span

from ._models import Model, device_of, load_model, score_of
from ._notebook import as_html, axes_or_new
from ._recordings import Recording, opened, spans_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_SHOWN_ALARMS = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class Detection:
    """A model's decisions on a recording, from `detect`, `Board.replay` or a `Stream`.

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
    _window_s: float = field(default=0.0, repr=False)
    _step_s: float = field(default=1.0, repr=False)
    _seizures: tuple[Span, ...] = field(default=(), repr=False)

    def _repr_html_(self) -> str:
        faults = int(np.sum(self.states == "fault"))
        title = f"{count(len(self.scores), 'decision')} and {count(len(self.alarms), 'alarm')}"
        alarms = list(zip(self.alarms, self.alarm_ends, strict=True))[:_SHOWN_ALARMS]
        rows = [(f"{each.onset_s:g}", f"{each.end_s:g}", end) for each, end in alarms]
        tables = [(("alarm from, s", "to, s", "end"), rows)] * bool(rows)
        lines = [f"{count(faults, 'window')} in fault, where a seizure could be missed."] * bool(
            faults
        )
        lines += [f"These are the first {len(rows)} alarms:"] * (len(rows) < len(self.alarms))
        return as_html(title, lines, tables, self.plot)

    def _faults(self) -> list[Span]:
        """Return the runs of that state, timed as alarms are: from the end of the first window."""
        edges = np.flatnonzero(np.diff(self.states == "fault", prepend=False, append=False))
        ends_s = (self.onsets_s + self._window_s).tolist()
        return [
            Span(ends_s[first], min(ends_s[end - 1] + self._step_s, ends_s[-1]) - ends_s[first])
            for first, end in edges.reshape(-1, 2).tolist()
        ]

    def to_frame(self, table: str = "windows") -> "pd.DataFrame":
        """Return a pandas frame.

        Args:
            table: "windows", with each decision's `onset_s`, `score` and `state`; or "alarms",
                with each alarm's `onset_s`, `duration_s` and `end`.

        Raises:
            IctusError: There is no such table.

        Example:
            >>> ictus.detect(ictus.read("eeg/night1.edf")).to_frame().columns.tolist()
            ['onset_s', 'score', 'state']
        """
        import pandas as pd

        if table == "windows":
            return pd.DataFrame(
                {"onset_s": self.onsets_s, "score": self.scores, "state": self.states}
            )
        if table != "alarms":
            raise IctusError(f"there is no table {table!r}; choose windows or alarms")
        times_s = np.reshape([(each.onset_s, each.duration_s) for each in self.alarms], (-1, 2))
        frame = pd.DataFrame(times_s, columns=["onset_s", "duration_s"])
        return frame.assign(end=pd.array(self.alarm_ends, "string"))

    def to_annotations(self, raw: Any = None) -> Any:
        """Return the alarms and the faults as `mne.Annotations`, described as "alarm" and "fault".

        Args:
            raw: The `mne.io.Raw` of the recording. With it they are on the clock of its own
                annotations, and can be added to those. Without it they count from the first sample.

        Raises:
            IctusError: MNE is not installed.

        Example:
            >>> model = ictus.load_model("pretrained-1")
            >>> detection = ictus.detect(ictus.read("eeg/night1.edf"), model=model)
            >>> detection.to_annotations().description.tolist()
            ['alarm']
        """
        EXTRAS["mne"].require("to_annotations")
        import mne

        faults, origin = self._faults(), None if raw is None else raw.annotations.orig_time
        spans, first_s = [*self.alarms, *faults], raw.first_time if origin else 0
        return mne.Annotations(
            [first_s + each.onset_s for each in spans],
            [each.duration_s for each in spans],
            ["alarm"] * len(self.alarms) + ["fault"] * len(faults),
            origin,
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot each score at the end of its window, with the alarms, faults and annotated seizures.

        Args:
            ax: The Matplotlib axes to draw on, or None for those of a new figure.

        Example:
            >>> from matplotlib.figure import Figure
            >>> ictus.detect(ictus.read("eeg/night1.edf")).plot(Figure().subplots()).get_ylabel()
            'score'
        """
        axes = axes_or_new(ax)
        axes.plot(self.onsets_s + self._window_s, self.scores, linewidth=1, label="score")
        for label, spans, heights, colour in (
            ("annotated seizure", self._seizures, (0, 1), "#2a9d8f33"),
            ("alarm", self.alarms, (0.94, 0.06), "#d1342f"),
            ("fault", self._faults(), (0.94, 0.06), "#8a8a8a"),
        ):
            if spans:
                bars = [(each.onset_s, each.duration_s) for each in spans]
                place = axes.get_xaxis_transform()
                axes.broken_barh(bars, heights, transform=place, color=colour, label=label)
        axes.set(xlabel="time, s", ylabel="score", ylim=(-0.02, 1.1))
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False)
        return axes


def detection_of(result: Result) -> Detection:
    decisions = result.decisions
    return Detection(
        alarms=spans_of(alarm.span for alarm in result.alarms),
        alarm_ends=tuple(map(str, result.endings.values())),
        onsets_s=decisions["index"].astype(np.float64) * result.signal.step_s,
        scores=decisions["score"].astype(np.float64) / SCORE_ONE,
        states=np.array(STATES)[decisions["state"]],
        _window_s=result.signal.window_s,
        _step_s=result.signal.step_s,
        _seizures=spans_of(result.recording.seizures or ()),
    )


def decider_of(
    model: Model | None,
    sensitivity: str | None,
    threshold: float | None,
    min_duration_s: int | None,
    confidence: float | None,
) -> DeviceModel:
    device = device_of(load_model() if model is None else model)
    if (score := score_of(confidence)) is not None:
        device = device.with_confidence(score)
    return decider_at(device, operating_point(sensitivity, threshold, min_duration_s))


def detect(
    recording: Recording,
    *,
    model: Model | None = None,
    sensitivity: str | None = None,
    threshold: float | None = None,
    min_duration_s: int | None = None,
    confidence: float | None = None,
) -> Detection:
    """Run the device's C core over a recording, on this computer, as `ictus detect` does.

    Args:
        recording: It is resampled, and the model's channels are derived from it.
        model: The model to run, or None for the pretrained one.
        sensitivity: Which of the model's alarm rules to use: "low", "normal" or "high". None is
            "normal", the only one that a model of the first release has.
        threshold: The score, between 0 and 1, above which a window counts as seizure. None is the
            sensitivity's.
        min_duration_s: How long windows must count as seizure to raise an alarm, from 1 to 255
            whole seconds. None is the sensitivity's.
        confidence: For a cascade, the confidence from 0 to 1 that a level needs to decide.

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
    source = opened(recording)
    decider = decider_of(model, sensitivity, threshold, min_duration_s, confidence)
    decisions = decide(decider, stream_to_decide(source, decider.signal))
    return detection_of(Result(source, decider.signal, decisions))
