"""What the core finds in a recording short of decisions: windows, features, beats and a label."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ictus_device.learning import MAX_SEIZURE_S, MIN_SEIZURE_S
from ictus_device.pipeline import cut
from ictus_protocol import IctusError
from ictus_tools.runs.results import stream_to_decide
from ictus_trainer.channel_selection import channels_to_derive
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.labeling import find_seizure
from ictus_trainer.named_features import feature_trainer, named_features
from ictus_trainer.qrs import r_peaks
from ictus_trainer.recordings.recording import Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import MIXED, SEIZURE, label_windows
from ictus_trainer.signals import TEMPORAL_CHANNELS, network_signal
from ictus_trainer.training import count_windows

from ._recordings import Recording, annotated, opened

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False)
class Windows:
    """A recording's windows, to train a network on, from `windows`.

    Attributes:
        samples: A float32 array of (windows, channels, samples), in microvolts.
        is_seizure: Whether each lies inside an annotated seizure.
        onsets_s: Each one's onset, as in the `Detection` of a network imported with these options.

    Example:
        >>> found = ictus.windows(ictus.read("eeg/night1.edf"), input_rate_hz=64, window_s=4)
        >>> found.samples.shape[1:], bool(found.is_seizure.any())
        ((2, 256), True)
    """

    samples: NDArray[np.float32]
    is_seizure: NDArray[np.bool_]
    onsets_s: NDArray[np.float64]


def windows(
    recording: Recording,
    *,
    input_rate_hz: float,
    window_s: float,
    channels: str | Sequence[str] | None = None,
    step_s: float | None = None,
    band_hz: tuple[float, float] | None = None,
) -> Windows:
    """Cut a recording into the filtered windows that a board would give an imported network.

    Windows that have a fault, or that straddle a seizure's edge, are left out.

    Args:
        recording: The recording to cut.
        input_rate_hz: As for `import_network`, as are `channels`, `step_s` and `band_hz`.
        window_s: The length of the network's input, in seconds.

    Raises:
        IctusError: A channel is missing, or an option is invalid.

    Warns:
        RecordingWarning: It has no annotations, and so counts as seizure-free.

    Example:
        >>> night = ictus.read("eeg/night1.edf")
        >>> ictus.windows(night, input_rate_hz=128, window_s=2, step_s=0.5).onsets_s[:3].tolist()
        [0.0, 0.5, 1.0]
    """
    length = window_s * input_rate_hz
    if not 1 <= length < 2**31 or abs(length - round(length)) > 1e-6:
        raise IctusError(f"{window_s:g} s at {input_rate_hz:g} Hz is no whole number of samples")
    derived, length = channels_to_derive(channels) or TEMPORAL_CHANNELS, round(length)
    signal = network_signal(derived, input_rate_hz, length, step_s, band_hz)
    (source,) = annotated(recording)
    stream = stream_of(source, signal)
    classes = label_windows(count_windows(stream, signal), signal, source.seizures or ())
    kept, parts, first = classes != MIXED, [np.empty((0, len(derived), length), np.float32)], 0
    for block, faults in cut(signal, stream):
        here = kept[first : (first := first + len(block))]
        here &= faults == 0
        parts.append(block[here, :, -length:])
    return Windows(
        samples=np.concatenate(parts),
        is_seizure=classes[kept] == SEIZURE,
        onsets_s=np.flatnonzero(kept).astype(np.float64) * signal.step_s,
    )


def features(
    recording: Recording,
    *,
    detector: str = "forest",
    channels: str | Sequence[str] | None = None,
    step_s: float | None = None,
) -> "pd.DataFrame":
    """Return the features that a detector trains on, as the device's core computes them.

    docs/reference/detectors.md and docs/reference/ecg.md define them. Powers are base-2 logarithms,
    and a name that ends in "_delta" is a feature less its baseline.

    Args:
        recording: The recording to read.
        detector: "forest", "knn" or "ecg".
        channels: As for `train`, as is `step_s`.

    Returns:
        A pandas frame with a column for each feature, and a row for each window by its `onset_s`.
        A window with a fault has a row of NaN.

    Raises:
        IctusError: The recording lacks a channel or is shorter than a window, or an option is
            invalid.

    Example:
        >>> table = ictus.features(ictus.read("eeg/night1.edf"))
        >>> table.shape, "F7-T7 theta_power" in table
        ((97, 252), True)
    """
    import pandas as pd

    entry = by_name(detector)
    signal = feature_trainer(entry).signal(Options(channels_to_derive(channels), step_s))
    names, values = named_features(stream_to_decide(opened(recording), signal), entry, signal)
    onsets_s = pd.Index(np.arange(len(values)) * signal.step_s, name="onset_s")
    return pd.DataFrame(values, onsets_s, list(names))


def beats(recording: Recording) -> NDArray[np.float64]:
    """Return the time of each R peak in an ECG, in seconds, as `ictus beats` does.

    Raises:
        IctusError: The recording has no ECG lead.

    Warns:
        RecordingWarning: No beat was found.

    Example:
        >>> ictus.beats(ictus.read("ecg.edf"))[:1].shape
        (1,)
    """
    return np.concatenate([np.empty(0), *r_peaks(opened(recording))])


def label(
    recording: Recording,
    *,
    length_s: float,
    search: str = "fitted",
    channels: str | Sequence[str] | None = None,
) -> Span:
    """Find a recording's one seizure, as `ictus label` does, and as a board does after a press.

    Args:
        recording: A recording with one seizure in it.
        length_s: How long the person's seizures usually last, in seconds.
        search: "fitted", or "published" for the method as published.
        channels: One or two channels to derive. The default is F7-T7 and F8-T8.

    Raises:
        IctusError: The recording is too short or too long to search, or an option is invalid.

    Warns:
        RecordingWarning: Nothing stands out, so the result is only the best candidate.

    Example:
        >>> night = ictus.read("eeg/night1.edf")
        >>> abs(ictus.label(night, length_s=30).onset_s - night.seizures[0].onset_s) < 5
        True
    """
    if not MIN_SEIZURE_S <= length_s <= MAX_SEIZURE_S:
        raise IctusError(f"a seizure lasts {MIN_SEIZURE_S} to {MAX_SEIZURE_S} s, not {length_s:g}")
    if search not in ("fitted", "published"):
        raise IctusError(f"there is no search {search!r}; choose fitted or published")
    derived = channels_to_derive(channels) or TEMPORAL_CHANNELS
    found = find_seizure(opened(recording), round(length_s), search == "published", derived)
    return Span(float(found.onset_s), float(found.end_s - found.onset_s))
