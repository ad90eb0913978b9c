"""Recordings from arrays and from MNE, in the public Python interface."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from numpy.typing import ArrayLike

from ictus_trainer.extras import EXTRAS
from ictus_trainer.recordings import in_memory
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import Span

from ._recordings import Recording


def from_array(
    samples: ArrayLike,
    *,
    rate_hz: float,
    channels: str | Sequence[str],
    unit: str,
    seizures: Iterable[Span | tuple[float, float]] | None = None,
    patient: str | None = None,
    start: datetime | None = None,
) -> Recording:
    """Make a recording of a copy of the samples, which it holds in microvolts.

    Args:
        samples: An array of (channels, samples), or of (samples, channels) if only that fits.
            A sample that is NaN, infinite or masked is missing, and gives a fault.
        rate_hz: The sampling rate, in Hz.
        channels: Each channel's name: an electrode such as "F7", a pair such as "F7-T7", or "ECG".
        unit: "V", "mV", "uV" or "nV".
        seizures: Each one's `Span`, or its (onset_s, duration_s). An empty list says that there is
            none, and None that it is not annotated.
        patient: Whose it is. All recordings that name nobody count as one person's.
        start: The date and time of the first sample. A time zone is dropped, as files have none.

    Raises:
        IctusError: The shape, rate, unit or a seizure is invalid.

    Warns:
        RecordingWarning: A seizure lies partly outside the samples, or in a gap.

    Example:
        >>> import numpy as np
        >>> eeg = np.random.default_rng(0).normal(0, 20, (2, 60 * 256))
        >>> signal = {"rate_hz": 256, "channels": ["F7-T7", "F8-T8"], "unit": "uV"}
        >>> ictus.from_array(eeg, **signal, seizures=[(9, 5)]).seizures
        (Span(onset_s=9.0, duration_s=5.0),)
    """
    described = in_memory.describe_channels(channels, rate_hz, unit)
    return Recording(
        in_memory.recording_of_array(samples, described, unit, seizures, patient, start)
    )


def from_mne(
    raw: Any,
    *,
    patient: str | None = None,
    stand_in: bool = False,
    marks: tuple[str, str] | None = None,
) -> Recording:
    """Make a recording of a copy of all that an `mne.io.Raw` holds, with its annotations.

    Seizures are found by their words, as in any file's annotations. Any other annotation that
    starts with "bad" is a gap, in the channels that it names or else in all. So is the join of two
    concatenated recordings. Files beside the Raw's own are not read. For a long file, use `read`.

    Args:
        raw: The `mne.io.Raw`, loaded or not.
        patient: Whose it is. The default is what `read` would make of its file's path.
        stand_in: As for `read`.
        marks: As for `read`.

    Raises:
        IctusError: It is past a limit on recordings, or its seizures' marks make no sense.
        TypeError: The argument is not an `mne.io.Raw`.

    Warns:
        RecordingWarning: A mark is unclear, or a channel is marked bad. Such a channel is used.

    Example:
        >>> import mne
        >>> raw = mne.io.read_raw_edf("eeg/night1.edf", verbose="error")
        >>> _ = raw.set_annotations(mne.Annotations([5, 40], [2, 20], ["BAD_cable", "seizure"]))
        >>> recording = ictus.from_mne(raw)
        >>> recording.gaps[0].onset_s, recording.seizures[0].onset_s
        (5.0, 40.0)
    """
    EXTRAS["mne"].require("from_mne")
    from mne.io import BaseRaw

    if not isinstance(raw, BaseRaw):
        raise TypeError(f"expected an mne.io.Raw, not {type(raw).__name__}")
    overrides = Overrides(stand_in=stand_in, marks=tuple(marks or ()))
    return Recording(in_memory.recording_of_raw(raw, patient, overrides))
