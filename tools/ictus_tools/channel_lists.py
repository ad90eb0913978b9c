"""What a user's list of channels means, on the command line and in the Python interface."""

from collections.abc import Iterable

from ictus_trainer.recordings.overrides import UNUSED, Overrides
from ictus_trainer.recordings.recording import Recording
from ictus_trainer.signals import LONGITUDINAL_CHANNELS


def _entries(channels: str | None) -> tuple[str, ...]:
    entries: list[str] = []
    for entry in map(str.strip, () if channels is None else channels.split(",")):
        entries += LONGITUDINAL_CHANNELS if entry.upper() == "ALL" else [entry]
    return tuple(entries)


def hints(rate: float | None, unit: str | None, channels: str | None, partial: bool) -> Overrides:
    return Overrides(rate, unit, _entries(channels), partial)


def channel_labels(
    channels: str | None, recordings: Iterable[Recording] = ()
) -> tuple[str, ...] | None:
    """Return the channels to derive. Of a list that named a file's signals, those are the pairs."""
    labels = [entry.upper() for entry in _entries(channels) if "=" not in entry]
    if any(recording.named_by_user for recording in recordings):
        labels = [each for each in labels if "-" in each.strip(UNUSED)]
    return tuple(labels) or None
