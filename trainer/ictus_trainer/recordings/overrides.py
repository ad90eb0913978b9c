"""The options with which the user supplies or corrects what a file says."""

import re
from dataclasses import dataclass, replace

from ictus_protocol import IctusError

from .limits import MAX_RATE_HZ, MIN_RATE_HZ
from .montage import derive, is_eeg_or_ecg, is_electrode, is_placeholder
from .patients import case_of
from .recording import Channel, Recording, warn
from .units import microvolts_in

UNUSED = "-"  # the name of a signal that nothing reads, as in CHB-MIT


@dataclass(frozen=True)
class Overrides:
    """A file's own rate and unit take precedence, so that one command can read mixed formats."""

    rate_hz: float | None = None
    unit: str | None = None
    # Names in order, for a file that names no electrodes; and OLD=NEW, where OLD is a signal's
    # name or its number from 1.
    channels: tuple[str, ...] = ()
    partial: bool = False  # read the complete data records of a truncated EDF file
    stand_in: bool = False  # accept other derivations for the channels that a file lacks
    force_unit: str | None = None  # in place of the file's own
    marks: tuple[str, ...] = ()  # the words of a seizure's start and of its end
    patient: str | None = None  # a regular expression for the patient's name in a path

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise IctusError(
                f"{self.rate_hz:g} Hz is not a sampling rate; "
                f"give a --rate from {MIN_RATE_HZ} to {MAX_RATE_HZ:,}"
            )
        for option, unit in (("--unit", self.unit), ("--force-unit", self.force_unit)):
            if unit is not None and microvolts_in(unit) is None:
                raise IctusError(f"{unit!r} is no voltage; give a {option} of V, mV, uV or nV")
        if self.unit and self.force_unit:
            raise IctusError("--force-unit would leave nothing to --unit; give one of them")
        if (
            self.marks
            and not len({x.strip().lower() for x in self.marks} - {""}) == len(self.marks) == 2
        ):
            raise IctusError("--marks takes two different texts: a seizure's start, and its end")
        try:
            re.compile(self.patient or "")
        except re.error as error:
            raise IctusError(f"--patient is no regular expression ({error}); correct it") from error

    @property
    def names(self) -> list[str]:
        return [each.strip() or UNUSED for each in self.channels if "=" not in each]

    @property
    def renames(self) -> dict[str, str]:
        pairs = (each.rpartition("=") for each in self.channels if "=" in each)
        return {old.strip().upper(): new.strip() or UNUSED for old, _, new in pairs}


NO_OVERRIDES = Overrides()


def with_overrides(recording: Recording, overrides: Overrides) -> Recording:
    """Apply the names and the unit. Only the text reader uses the rate."""
    recording = _named_in_order(_renamed(recording, overrides), overrides.names)
    recording = replace(
        recording,
        allows_stand_ins=overrides.stand_in,
        marks=overrides.marks,
        patient=overrides.patient,
        is_partial=overrides.partial,
    )
    case_of(recording.path, overrides.patient)  # which refuses a pattern that finds no name
    rates_hz = {channel.rate_hz for channel in recording.channels}
    if overrides.rate_hz and rates_hz and overrides.rate_hz not in rates_hz:
        warn(f"{recording.path}: its own rate, {max(rates_hz):g} Hz, is used and not --rate")
    unit = overrides.force_unit or overrides.unit
    return _with_unit(recording, unit, bool(overrides.force_unit)) if unit else recording


def _with_names(recording: Recording, names: dict[int, str]) -> Recording:
    channels = enumerate(recording.channels)
    return replace(
        recording, channels=tuple(replace(c, name=names.get(i, c.name)) for i, c in channels)
    )


def _renamed(recording: Recording, overrides: Overrides) -> Recording:
    names: dict[int, str] = {}
    for old, new in overrides.renames.items():
        numbered = list(enumerate(recording.channels))
        found = [i for i, channel in numbered if channel.name.upper() == old]
        found = found or [i for i, _ in numbered if str(i + 1) == old]
        if not found:
            warn(f"{recording.path}: it has no signal {old!r} for --channels to rename")
        names |= dict.fromkeys(found, new)
    return _with_names(recording, names)


def _named_in_order(recording: Recording, names: list[str]) -> Recording:
    own = [channel.name for channel in recording.channels]
    unknown = [name for name in names if name != UNUSED and derive(name, own) is None]
    may_name = len(names) == len(own) or any(map(is_placeholder, own))
    if not unknown or not may_name or any(map(is_eeg_or_ecg, own)):
        if any(map(is_electrode, unknown)):
            warn(
                f"{recording.path}: its signals have names of their own, which are kept; "
                "to change one, give --channels OLD=NEW"
            )
            return recording
        return replace(recording, chosen=tuple(name for name in names if name != UNUSED))
    if len(names) > len(own):
        raise IctusError(
            f"{recording.path}: --channels lists {len(names)} names for its {len(own)} "
            "signals; give one name a signal, in order"
        )
    if len(names) < len(own):
        warn(f"{recording.path}: --channels names the first {len(names)} of {len(own)} signals")
    elif not any(map(is_placeholder, own)):
        warn(f"{recording.path}: --channels makes {own[0]!r} {names[0]}, and so on in order")
    return replace(_with_names(recording, dict(enumerate(names))), named_by_user=True)


def _with_unit(recording: Recording, unit: str, is_forced: bool) -> Recording:
    def needs_unit(channel: Channel) -> bool:
        if microvolts_in(channel.unit):
            return is_forced
        return not channel.unit or is_eeg_or_ecg(channel.name)

    channels = tuple(replace(c, unit=unit) if needs_unit(c) else c for c in recording.channels)
    for channel in channels:
        if is_eeg_or_ecg(channel.name) and microvolts_in(channel.unit) != microvolts_in(unit):
            warn(
                f"{recording.path}: its own unit, {channel.unit}, is used and not --unit; "
                "--force-unit overrules it"
            )
            break
    return replace(recording, channels=channels)
