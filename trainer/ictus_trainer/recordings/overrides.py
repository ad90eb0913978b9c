"""What the user says of recordings whose files leave it out: rate, unit and electrodes."""

from dataclasses import dataclass, replace

from ictus_protocol import IctusError

from .limits import MAX_RATE_HZ, MIN_RATE_HZ
from .montage import derive, is_ecg, is_electrode, is_placeholder, names_a_source
from .recording import Channel, Recording, warn
from .units import microvolts_in

UNUSED = "-"  # the label of a signal that nothing reads, as in CHB-MIT


@dataclass(frozen=True)
class Overrides:
    """A file's own rate and unit outrank these, so one command can take files of several kinds."""

    rate_hz: float | None = None
    unit: str | None = None
    # Labels in order, for a file that names no electrodes; and OLD=NEW, where OLD is a signal's
    # label or its number from 1.
    channels: tuple[str, ...] = ()
    partial: bool = False  # read what there is of an EDF file that is shorter than it says

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise IctusError(
                f"{self.rate_hz:g} Hz is no sampling rate; "
                f"give a --rate from {MIN_RATE_HZ} to {MAX_RATE_HZ:,}"
            )
        if self.unit is not None and microvolts_in(self.unit) is None:
            raise IctusError(f"{self.unit!r} is no voltage; give a --unit of V, mV, uV or nV")

    @property
    def names(self) -> list[str]:
        return [each.strip() or UNUSED for each in self.channels if "=" not in each]

    @property
    def renames(self) -> dict[str, str]:
        pairs = (each.rpartition("=") for each in self.channels if "=" in each)
        return {old.strip().upper(): new.strip() or UNUSED for old, _, new in pairs}


NO_OVERRIDES = Overrides()


def with_overrides(recording: Recording, hints: Overrides) -> Recording:
    """Give the signals their names and units. The rate is the text reader's to use."""
    recording = _named(_renamed(recording, hints), hints.names)
    rates_hz = {channel.rate_hz for channel in recording.channels}
    if hints.rate_hz and rates_hz and hints.rate_hz not in rates_hz:
        warn(f"{recording.path}: its own rate, {max(rates_hz):g} Hz, is used and not --rate")
    return _with_unit(recording, hints.unit) if hints.unit else recording


def _relabelled(recording: Recording, labels: dict[int, str]) -> Recording:
    channels = enumerate(recording.channels)
    return replace(
        recording, channels=tuple(replace(c, label=labels.get(i, c.label)) for i, c in channels)
    )


def _renamed(recording: Recording, hints: Overrides) -> Recording:
    labels: dict[int, str] = {}
    for old, new in hints.renames.items():
        numbered = list(enumerate(recording.channels))
        found = [i for i, channel in numbered if channel.label.upper() == old]
        found = found or [i for i, _ in numbered if str(i + 1) == old]
        if not found:
            warn(f"{recording.path}: it has no signal {old!r} for --channels to rename")
        labels |= dict.fromkeys(found, new)
    return _relabelled(recording, labels)


def _named(recording: Recording, names: list[str]) -> Recording:
    labels = [channel.label for channel in recording.channels]
    unknown = [name for name in names if name != UNUSED and derive(name, labels) is None]
    if not unknown:
        return _with_chosen_lead(recording, names)
    if any(map(names_a_source, labels)) or not (
        len(names) == len(labels) or any(map(is_placeholder, labels))
    ):
        if any(map(is_electrode, unknown)):
            warn(
                f"{recording.path}: its signals have names of their own, which are kept; "
                "to change one, give --channels OLD=NEW"
            )
        return recording
    if len(names) > len(labels):
        raise IctusError(
            f"{recording.path}: --channels lists {len(names)} names for its {len(labels)} "
            "signals; give one name a signal, in order"
        )
    if len(names) < len(labels):
        warn(f"{recording.path}: --channels names the first {len(names)} of {len(labels)} signals")
    elif not any(map(is_placeholder, labels)):
        warn(f"{recording.path}: --channels makes {labels[0]!r} {names[0]}, and so on in order")
    return replace(_relabelled(recording, dict(enumerate(names))), named_by_user=True)


def _with_chosen_lead(recording: Recording, names: list[str]) -> Recording:
    """The first ECG lead is the one that is read, so naming one sets the others aside."""
    leads = {i: c.label.upper() for i, c in enumerate(recording.channels) if is_ecg(c.label)}
    chosen = {name.upper() for name in names} & set(leads.values())
    others = [i for i, label in leads.items() if chosen and label not in chosen]
    return _relabelled(recording, dict.fromkeys(others, UNUSED))


def _with_unit(recording: Recording, unit: str) -> Recording:
    def takes_it(channel: Channel) -> bool:
        unknown = microvolts_in(channel.unit) is None
        return unknown and (not channel.unit or names_a_source(channel.label))

    channels = tuple(replace(c, unit=unit) if takes_it(c) else c for c in recording.channels)
    for channel in channels:
        if names_a_source(channel.label) and microvolts_in(channel.unit) != microvolts_in(unit):
            warn(f"{recording.path}: its own unit, {channel.unit}, is used and not --unit")
            break
    return replace(recording, channels=channels)
