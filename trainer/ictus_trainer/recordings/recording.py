"""What a recording is, whatever file it came from."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError

from ..storage.compression import without_gz

Values = NDArray[np.float64]


class SampleError(IctusError):
    """A recording's samples cannot be used, which may show only partway through them."""


class RecordingWarning(UserWarning):
    """Something about a recording that the user should know, though work can go on."""


def warn(message: str) -> None:
    warnings.warn(message, RecordingWarning, stacklevel=1)


@dataclass(frozen=True, order=True)
class Span:
    """A stretch of time, in seconds from the recording's start."""

    onset_s: float
    duration_s: float

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float | None
    text: str


@dataclass(frozen=True)
class Channel:
    label: str
    rate_hz: float
    unit: str


@dataclass(frozen=True)
class Recording:
    path: Path
    channels: tuple[Channel, ...]
    # The stretches that hold samples, in order. There is more than one only if there are gaps.
    runs: tuple[Span, ...]
    start: datetime | None
    # Given a range of samples for each of some channels, returns their values, each channel in its
    # own unit and NaN where it is missing. Samples are numbered with the runs joined.
    read: Callable[[Mapping[int, range]], dict[int, Values]]
    # None if no labels were found, which differs from labels that list no seizure.
    seizures: tuple[Span, ...] | None = None
    # Where the samples are, if not in `path`.
    sample_files: tuple[Path, ...] = ()
    # The file names no electrodes, and its signals have the user's names, in order.
    named_by_user: bool = False
    # Stretches inside the runs in which every signal's samples are missing.
    blanks: tuple[Span, ...] = ()
    # Reads the annotations that the file itself holds.
    annotations: Callable[[], Sequence[Annotation]] = tuple

    @property
    def name(self) -> str:
        return recording_name(self.path)

    @property
    def duration_s(self) -> float:
        """From the first sample to the last, gaps included."""
        return self.runs[-1].end_s

    def summary(self) -> dict[str, str | float]:
        """Describe it for the manifest of a model that it went into."""
        return {
            "name": self.name,
            "duration_s": self.duration_s,
            "seizures": len(self.seizures or ()),
        }

    @property
    def gaps(self) -> tuple[Span, ...]:
        between = (Span(a.end_s, b.onset_s - a.end_s) for a, b in pairwise(self.runs))
        gaps: list[Span] = []
        for gap in sorted([*between, *self.blanks]):
            if gaps and gap.onset_s <= gaps[-1].end_s + 1e-9:
                before = gaps.pop()
                gap = Span(before.onset_s, max(before.end_s, gap.end_s) - before.onset_s)
            gaps.append(gap)
        return tuple(gaps)


def recording_name(path: Path) -> str:
    """Return a file's name without its extension and without a BIDS suffix."""
    return without_gz(path).stem.removesuffix("_eeg").removesuffix("_ecg")
