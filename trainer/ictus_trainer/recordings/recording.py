"""The Recording type, which is the same for every file format."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError

from ..storage.compression import without_gz
from .patients import case_of

Values = NDArray[np.float64]


class SampleError(IctusError):
    """A recording's samples are unusable. This may be raised partway through reading them."""


@contextmanager
def as_sample_error(path: Path, problem: str) -> Iterator[None]:
    """Wrap a call of another library's reader. These raise many types, even a bare Exception."""
    try:
        yield
    except IctusError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            raise SampleError(
                f"{error.filename or path}: cannot read it ({error.strerror})"
            ) from error
        raise SampleError(f"{path}: {problem} ({error}); copy the record again") from error


class RecordingWarning(UserWarning):
    """A problem with a recording that does not stop the work.

    Examples are missing samples, an assumed unit, and a seizure whose end is not annotated. The
    message names the file. Python's `warnings` filters can silence it or make it an error.
    """


def warn(message: str) -> None:
    warnings.warn(message, RecordingWarning, stacklevel=1)


@dataclass(frozen=True)
class Span:
    """An interval of a recording.

    Attributes:
        onset_s: Its start, in seconds from the recording's start.
        duration_s: Its length, in seconds.

    Example:
        >>> ictus.Span(onset_s=40.0, duration_s=29.0).end_s
        69.0
    """

    onset_s: float
    duration_s: float

    @property
    def end_s(self) -> float:
        """Its end, in seconds from the recording's start."""
        return self.onset_s + self.duration_s


def overlap(a: Span, b: Span) -> bool:
    return a.onset_s < b.end_s and b.onset_s < a.end_s


def in_order(spans: Iterable[Span]) -> tuple[Span, ...]:
    return tuple(sorted(spans, key=lambda span: (span.onset_s, span.duration_s)))


def union(spans: Iterable[Span], slack_s: float = 1e-9) -> tuple[Span, ...]:
    """Merge the spans that overlap or touch."""
    merged: list[Span] = []
    for span in in_order(spans):
        if merged and span.onset_s <= merged[-1].end_s + slack_s:
            before = merged.pop()
            span = Span(before.onset_s, max(before.end_s, span.end_s) - before.onset_s)
        merged.append(span)
    return tuple(merged)


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float | None
    text: str


@dataclass(frozen=True)
class Channel:
    name: str
    rate_hz: float
    unit: str


@dataclass(frozen=True)
class Recording:
    path: Path
    channels: tuple[Channel, ...]
    # The intervals that hold samples, in order. There is more than one only if there are gaps.
    runs: tuple[Span, ...]
    start: datetime | None
    # Given a range of samples for each of some channels, returns their values, each channel in its
    # own unit and NaN where it is missing. Samples are numbered with the runs joined.
    read: Callable[[Mapping[int, range]], dict[int, Values]]
    # None if no annotations were found, which differs from annotations that list no seizure.
    seizures: tuple[Span, ...] | None = None
    # Where the samples are, if not in `path`.
    sample_files: tuple[Path, ...] = ()
    # The file names no electrodes, and its signals have the user's names, in order.
    named_by_user: bool = False
    # The user accepts other derivations for the channels that it lacks.
    allows_stand_ins: bool = False
    # Intervals inside the runs in which every signal's samples are missing.
    blanks: tuple[Span, ...] = ()
    # Reads the annotations that the file itself holds.
    annotations: Callable[[], Sequence[Annotation]] = tuple
    # Intervals that a reviewer was unsure of, or has yet to judge.
    undecided: tuple[Span, ...] = ()
    # From the user's options: the entries of --channels that choose among its own signals, the
    # words of a seizure's start and end, and the pattern of a patient's name.
    chosen: tuple[str, ...] = ()
    marks: tuple[str, ...] = ()
    patient: str | None = None
    is_partial: bool = False  # the end of the file may be missing
    # Of samples in memory, for which `path` is only a name: their digest, and whose they are.
    content: str | None = None
    named_case: str | None = None

    @property
    def case(self) -> str:
        return self.named_case or case_of(self.path, self.patient)

    @property
    def name(self) -> str:
        return recording_name(self.path)

    @property
    def duration_s(self) -> float:
        """From the first sample to the last, gaps included."""
        return self.runs[-1].end_s

    def summary(self) -> dict[str, str | float]:
        """Describe the recording for the manifest of a model that was trained on it."""
        return {
            "name": self.name,
            "duration_s": self.duration_s,
            "seizures": len(self.seizures or ()),
        }

    @property
    def gaps(self) -> tuple[Span, ...]:
        between = (Span(a.end_s, b.onset_s - a.end_s) for a, b in pairwise(self.runs))
        return union([*between, *self.blanks])


def recording_name(path: Path) -> str:
    """Return a file's name without its extension and without a BIDS suffix."""
    return without_gz(path).stem.removesuffix("_eeg").removesuffix("_ecg")
