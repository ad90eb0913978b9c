"""Parses --channels, which both names a file's signals and selects the channels to derive."""

from collections.abc import Iterable, Sequence

from .recordings.overrides import UNUSED, Overrides
from .recordings.recording import Recording
from .signals import LONGITUDINAL_CHANNELS

ChannelList = str | Sequence[str] | None  # a string separates its entries with commas


def _entries(channels: ChannelList) -> tuple[str, ...]:
    text = channels if channels is None or isinstance(channels, str) else ",".join(channels) or None
    entries: list[str] = []
    for entry in map(str.strip, () if text is None else text.split(",")):
        entries += LONGITUDINAL_CHANNELS if entry.upper() == "ALL" else [entry]
    return tuple(entries)


def parse_overrides(
    rate_hz: float | None,
    unit: str | None,
    channels: ChannelList,
    partial: bool,
    stand_in: bool = False,
    *,
    force_unit: str | None = None,
    marks: Sequence[str] | None = None,
    patient: str | None = None,
) -> Overrides:
    names, words = _entries(channels), tuple(marks or ())
    return Overrides(rate_hz, unit, names, partial, stand_in, force_unit, words, patient)


def channels_to_derive(
    channels: ChannelList, recordings: Iterable[Recording] = ()
) -> tuple[str, ...] | None:
    """Return None for the default. If the list named a file's signals, only its pairs count."""
    names = [entry.upper() for entry in _entries(channels) if "=" not in entry]
    if any(recording.named_by_user for recording in recordings):
        names = [each for each in names if "-" in each.strip(UNUSED)]
    return tuple(names) or None
