"""Recordings, as the Python interface shows them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError
from ictus_tools.channel_lists import hints
from ictus_trainer.recordings import recording as internal
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.storage.atomic import describe_os_error


@dataclass(frozen=True, kw_only=True)
class Span:
    """A stretch of time, in seconds from the recording's start."""

    onset_s: float
    duration_s: float

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True, kw_only=True)
class Channel:
    """One of a recording's signals."""

    label: str
    rate_hz: float
    unit: str


class Recording:
    """A file's signals and labels, from `read`. Samples stay in the file until they are used."""

    def __init__(self, opened: internal.Recording, /) -> None:
        self._opened = opened

    def __repr__(self) -> str:
        return f"<ictus.Recording {self.path}: {self.duration_s:g} s>"

    @property
    def path(self) -> Path:
        return self._opened.path

    @property
    def channels(self) -> tuple[Channel, ...]:
        return tuple(
            Channel(label=each.label, rate_hz=float(each.rate_hz), unit=each.unit)
            for each in self._opened.channels
        )

    @property
    def start(self) -> datetime | None:
        """When it began, if the file says."""
        return self._opened.start

    @property
    def duration_s(self) -> float:
        """From the first sample to the last, gaps included."""
        return float(self._opened.duration_s)

    @property
    def gaps(self) -> tuple[Span, ...]:
        return spans_of(self._opened.gaps)

    @property
    def seizures(self) -> tuple[Span, ...] | None:
        """None if no labels were found, which differs from labels that list no seizure."""
        return None if self._opened.seizures is None else spans_of(self._opened.seizures)

    def samples(self, channel: str | int) -> NDArray[np.float64]:
        """Read a whole channel, named by its label or its index, in its own unit and at its rate.

        A missing sample is NaN, so sample n was taken n / rate_hz seconds after the start.
        """
        index = self._index_of(channel)
        rate_hz, runs = self._opened.channels[index].rate_hz, self._opened.runs
        counts = [round(run.duration_s * rate_hz) for run in runs]
        joined = self._opened.read({index: range(sum(counts))})[index]
        firsts = [round(run.onset_s * rate_hz) for run in runs]
        values = np.full(firsts[-1] + counts[-1], np.nan)
        for first, part in zip(firsts, np.split(joined, np.cumsum(counts[:-1])), strict=True):
            values[first : first + len(part)] = part
        return values

    def _index_of(self, channel: str | int) -> int:
        labels = [each.label for each in self._opened.channels]
        if not isinstance(channel, str):
            return range(len(labels))[channel]
        found = [index for index, label in enumerate(labels) if label == channel]
        if not found:
            raise IctusError(
                f"{self.path}: it has no channel {channel!r}; choose from {', '.join(labels)}"
            )
        if len(found) > 1:
            raise IctusError(
                f"{self.path}: several channels are {channel!r}; give one of the indices {found}"
            )
        return found[0]


def read(
    path: str | PathLike[str],
    *,
    rate_hz: float | None = None,
    channels: str | Sequence[str] | None = None,
    unit: str | None = None,
    partial: bool = False,
) -> Recording:
    """Open a recording, with the labels that lie beside it.

    The options are the command line's --rate, --channels, --unit and --partial. They supply what
    the file does not say.
    """
    file = Path(path)
    try:
        if file.is_dir():
            raise IctusError(f"{file}: this is a folder; read its recordings one at a time")
        return Recording(open_recording(file, hints(rate_hz, unit, as_listed(channels), partial)))
    except OSError as error:
        raise IctusError(describe_os_error(error)) from error


def spans_of(spans: Iterable[internal.Span]) -> tuple[Span, ...]:
    return tuple(Span(onset_s=float(s.onset_s), duration_s=float(s.duration_s)) for s in spans)


def as_listed(channels: str | Sequence[str] | None) -> str | None:
    """Return the channels as the command line takes them."""
    return channels if channels is None or isinstance(channels, str) else ",".join(channels) or None


def opened(recording: Recording) -> internal.Recording:
    if not isinstance(recording, Recording):
        raise TypeError(f"expected a recording from ictus.read, not {recording!r}")
    return recording._opened
