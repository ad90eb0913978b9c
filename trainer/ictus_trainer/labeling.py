"""Finds the one seizure in a recording, with the code that a board runs after a button press."""

from collections.abc import Sequence

from ictus_device.learning import MAX_HISTORY_S, History, SearchResult
from ictus_device.model import Signal
from ictus_protocol import IctusError

from .models.model_file import PRETRAINED, load_model
from .recordings.recording import Recording, warn
from .recordings.streams import stream_of
from .signals import TEMPORAL_CHANNELS, unfiltered_signal


def labeler_signal(channels: Sequence[str] = TEMPORAL_CHANNELS) -> Signal:
    """Return the signal from which a board fills its history."""
    return unfiltered_signal(channels, step_s=1)


def find_seizure(
    recording: Recording,
    usual_s: int,
    published: bool = False,
    channels: Sequence[str] = TEMPORAL_CHANNELS,
) -> SearchResult:
    """Search the whole recording, as a board with the pretrained model searches its last hour."""
    if len(channels) > 2:
        raise IctusError("the labeler takes one or two channels; give fewer --channels")
    if recording.duration_s > MAX_HISTORY_S:
        raise IctusError(
            f"{recording.path}: it is longer than the {MAX_HISTORY_S // 3600} hours that can be "
            "searched; cut out the part with the seizure"
        )
    signal = labeler_signal(channels)
    model, seconds = load_model(PRETRAINED).device, max(int(recording.duration_s), 1)
    suits = signal.channels == model.signal.channels
    history = History(signal, stream_of(recording, signal), seconds, model if suits else None)
    found = history.search(usual_s, published)
    if found is None:
        raise IctusError(
            f"{recording.path}: it has too little usable signal to search for a seizure of "
            f"{usual_s} s; use a longer recording, or check --length"
        )
    if not found.stands_out:
        warn(f"{recording.path}: nothing stands out, so a board would learn nothing from a press")
    return found
