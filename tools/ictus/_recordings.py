"""Recordings in the public Python interface."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError
from ictus_tools.plurals import count
from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.recordings import recording as internal
from ictus_trainer.recordings.annotations.verdicts import without_undecided
from ictus_trainer.recordings.catalogue import open_recording, warn_of_unannotated
from ictus_trainer.recordings.recording import Span
from ictus_trainer.storage.atomic import describe_os_error

from ._notebook import as_html


@dataclass(frozen=True, kw_only=True)
class Channel:
    """One signal of a recording.

    Attributes:
        label: The channel's name, such as "F7-T7".
        rate_hz: Its sampling rate, in Hz.
        unit: The unit of its samples, such as "uV".

    Example:
        >>> ictus.read("eeg/night1.edf").channels[0]
        Channel(label='F7-T7', rate_hz=256.0, unit='uV')
    """

    label: str
    rate_hz: float
    unit: str


class Recording:
    """Signals and their seizure annotations, from `read`, `from_array` or `from_mne`.

    A file's samples stay in it until they are used, so a long recording takes little memory.

    Example:
        >>> recording = ictus.read("eeg/night1.edf")
        >>> recording.duration_s, len(recording.seizures), recording.gaps
        (100.0, 1, ())
    """

    def __init__(self, opened: internal.Recording, /) -> None:
        self._opened = opened

    def __repr__(self) -> str:
        return f"<ictus.Recording {self._opened.path}: {self.duration_s:g} s>"

    def _repr_html_(self) -> str:
        seizures = (
            "no annotations" if self.seizures is None else count(len(self.seizures), "seizure")
        )
        facts = (
            f"{self.duration_s:g} s of {self.patient}, {seizures}, {count(len(self.gaps), 'gap')}"
        )
        rows = [(each.label, f"{each.rate_hz:g}", each.unit) for each in self.channels]
        return as_html(
            f"Recording {self._opened.path}", [facts], [(("channel", "Hz", "unit"), rows)]
        )

    @property
    def path(self) -> Path | None:
        """The file that `read` opened, or None for samples from memory."""
        return None if self._opened.content else self._opened.path

    @property
    def patient(self) -> str:
        """Whose it is. `train` and `evaluate` group recordings by this name."""
        return self._opened.case

    @property
    def channels(self) -> tuple[Channel, ...]:
        """Its signals, in the file's order."""
        return tuple(
            Channel(label=each.name, rate_hz=float(each.rate_hz), unit=each.unit)
            for each in self._opened.channels
        )

    @property
    def start(self) -> datetime | None:
        """The date and time of the first sample, or None if the file does not give it."""
        return self._opened.start

    @property
    def duration_s(self) -> float:
        """The time from the first sample to the last, gaps included, in seconds."""
        return float(self._opened.duration_s)

    @property
    def gaps(self) -> tuple[Span, ...]:
        """The intervals in which every channel's samples are missing, in order."""
        return spans_of(self._opened.gaps)

    @property
    def seizures(self) -> tuple[Span, ...] | None:
        """The annotated seizures: () if seizure-free, and None if no annotations were found."""
        return None if self._opened.seizures is None else spans_of(self._opened.seizures)

    def samples(self, channel: str | int) -> NDArray[np.float64]:
        """Read one whole channel, in its own unit and at its own rate.

        Args:
            channel: The channel's name (`Channel.label`), or its index in `channels`.

        Returns:
            The samples. A missing one is NaN, so sample n is at n / rate_hz seconds.

        Raises:
            IctusError: No channel has that name, several have, or the samples cannot be read.
            IndexError: There is no such index.

        Example:
            >>> ictus.read("eeg/night1.edf").samples("F7-T7").shape  # 100 s at 256 Hz
            (25600,)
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
        path, names = self._opened.path, [each.name for each in self._opened.channels]
        if not isinstance(channel, str):
            return range(len(names))[channel]
        found = [index for index, name in enumerate(names) if name == channel]
        if not found:
            raise IctusError(
                f"{path}: it has no channel {channel!r}; choose from {', '.join(names)}"
            )
        if len(found) > 1:
            raise IctusError(
                f"{path}: several channels are {channel!r}; give one of the indices {found}"
            )
        return found[0]


def read(
    path: str | PathLike[str],
    *,
    rate_hz: float | None = None,
    channels: str | Sequence[str] | None = None,
    unit: str | None = None,
    partial: bool = False,
    stand_in: bool = False,
    force_unit: str | None = None,
    marks: tuple[str, str] | None = None,
    patient_pattern: str | None = None,
) -> Recording:
    """Open a recording, with the seizure annotations that are in it or beside it.

    The options are the command line's --rate, --channels, --unit, --partial, --stand-in,
    --force-unit, --marks and --patient. They supply what the file does not state, or correct it.

    Args:
        path: A file in one of the formats of docs/reference/recordings.md, such as EDF or CSV.
        rate_hz: The sampling rate, in Hz, of a table that does not state it.
        channels: For a file that names no electrodes, each signal's name in order, or "-" to skip
            one. "OLD=NEW" renames a signal of any file. A list, or one string with commas.
        unit: "V", "mV", "uV" or "nV", for signals with no stated unit.
        partial: Whether to read the intact part of a truncated EDF file, and not refuse it.
        stand_in: Whether a model may use a nearby derivation, such as AF7-TP9, or its other
            channel alone, in place of a channel that the file lacks. Doing so gives a warning.
        force_unit: The signals' true unit, for a file that states a wrong one.
        marks: The words of the marks at a seizure's start and at its end.
        patient_pattern: A regular expression that finds the patient's name in the path. The
            default is the database's ID in the file's name, or else the folder.

    Raises:
        IctusError: The file is missing, damaged or in an unknown format, or needs an option.

    Warns:
        RecordingWarning: The file has a problem but can be used.

    Example:
        >>> recording = ictus.read("eeg/night1.edf")
        >>> [channel.label for channel in recording.channels]
        ['F7-T7', 'F8-T8']
    """
    file = Path(path)
    try:
        if file.is_dir():
            raise IctusError(f"{file}: this is a folder; read its recordings one at a time")
        overrides = parse_overrides(
            rate_hz,
            unit,
            channels,
            partial,
            stand_in,
            force_unit=force_unit,
            marks=marks,
            patient=patient_pattern,
        )
        return Recording(open_recording(file, overrides))
    except OSError as error:
        raise IctusError(describe_os_error(error)) from error


def spans_of(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Return copies that hold plain floats, and never NumPy's or integers."""
    return tuple(Span(onset_s=float(s.onset_s), duration_s=float(s.duration_s)) for s in spans)


def opened(recording: Recording) -> internal.Recording:
    if not isinstance(recording, Recording):
        raise TypeError(
            f"expected a recording from ictus.read, from_array or from_mne, not {recording!r}"
        )
    return recording._opened


def labelled(recordings: Recording | Iterable[Recording]) -> list[internal.Recording]:
    """Return recordings to learn from or to score on."""
    given = [recordings] if isinstance(recordings, Recording) else recordings
    return [without_undecided(opened(each)) for each in given]


def annotated(recordings: Recording | Iterable[Recording]) -> list[internal.Recording]:
    """As `labelled`, and warn that one with no annotations counts as seizure-free."""
    warn_of_unannotated(data := labelled(recordings))
    return data
