"""The device's model format, as protocol/SPEC.md gives it. The core's loader does the checking."""

import struct
import zlib
from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace

from ictus_protocol import IctusError
from ictus_protocol.messages import SENSITIVITIES, Status, explain

from ._core import ffi, lib
from .memory import aligned_copy
from .signatures import NO_SIGNATURES, Signatures

FORMAT: int = lib.ICTUS_MODEL_FORMAT  # the newest
MAX_CHANNELS: int = lib.ICTUS_MAX_CHANNELS
MAX_OVERLAP: int = lib.ICTUS_MAX_OVERLAP

CASCADE_HEADER = struct.Struct("<HHI")  # levels, confidence and the vector's length

_HEADER = struct.Struct("<4sHHI")
_ALARM = struct.Struct("<4H")
_SIGNAL = struct.Struct("<8H2f")
_BIQUAD = struct.Struct("<5f")
_NAME = struct.Struct(f"{lib.ICTUS_LABEL_SIZE}s")
_CRC = struct.Struct("<I")
_MAX_DECISIONS = 0xFFFF  # in an alarm block
SIGNAL_END = 768  # no model's signal block ends later


@dataclass(frozen=True)
class AlarmRule:
    """How scores become alarms. Counts are decisions; the threshold is out of SCORE_ONE."""

    threshold: int
    smoothing: int
    raise_after: int
    release_after: int


@dataclass(frozen=True)
class OperatingPoint:
    """The user's choice of alarm rule. A 0 leaves a value to the sensitivity."""

    sensitivity: str = "normal"
    min_duration_s: int = 0
    threshold: int = 0  # out of SCORE_ONE


@dataclass(frozen=True)
class Signal:
    """A model's input channels, and how they are filtered and cut into windows."""

    channels: tuple[str, ...]
    rate_hz: int
    window: int  # samples, before decimation
    step: int
    decimation: int
    sections: tuple[tuple[float, ...], ...]  # b0, b1, b2, a1, a2, applied to differences
    flat_samples: int
    flat_counts: int
    uv_per_count: float
    range_uv: float

    @property
    def window_s(self) -> float:
        return self.window / self.rate_hz

    @property
    def step_s(self) -> float:
        return self.step / self.rate_hz

    @property
    def length(self) -> int:
        """The values that one channel has in a window."""
        return self.window // self.decimation

    def pack(self) -> bytes:
        for name in self.channels:
            if not name.isascii() or not 0 < len(name) <= _NAME.size:
                raise IctusError(f"channel {name!r} needs 1 to {_NAME.size} ASCII characters")
        fixed = _SIGNAL.pack(
            self.rate_hz,
            self.window,
            self.step,
            len(self.channels),
            self.decimation,
            len(self.sections),
            self.flat_samples,
            self.flat_counts,
            self.uv_per_count,
            self.range_uv,
        )
        sections = b"".join(_BIQUAD.pack(*section) for section in self.sections)
        return fixed + sections + b"".join(_NAME.pack(name.encode()) for name in self.channels)


def unpack_channel_name(field: bytes) -> str:
    return field.rstrip(b"\0").decode("ascii", "replace")


def _unpack_signal(data: bytes, start: int) -> tuple[Signal, int]:
    """Return the signal block at `start`, and where it ends."""
    rate_hz, window, step, channels, decimation, sections, *rest = _SIGNAL.unpack_from(data, start)
    sections_at = start + _SIGNAL.size
    names_at = sections_at + sections * _BIQUAD.size
    end = names_at + channels * _NAME.size
    names = tuple(unpack_channel_name(each) for (each,) in _NAME.iter_unpack(data[names_at:end]))
    biquads = tuple(_BIQUAD.iter_unpack(data[sections_at:names_at]))
    return Signal(names, rate_hz, window, step, decimation, biquads, *rest), end


def signal_of_model(start: bytes) -> Signal:
    """Read the signal from a valid model's first SIGNAL_END bytes, or from all of a shorter one."""
    try:
        alarms = 1 if _HEADER.unpack_from(start)[1] == 1 else len(SENSITIVITIES)
        signal, _ = _unpack_signal(start, _HEADER.size + alarms * _ALARM.size)
        if signal.rate_hz and signal.step and signal.channels:
            return signal
    except struct.error:
        pass
    raise IctusError(explain(Status.MODEL_DAMAGED))


def padded(data: bytes) -> bytes:
    """Pad an array in a model to a multiple of 4 bytes."""
    return data + bytes(-len(data) % 4)


class DeviceModel:
    """The bytes that a board runs, accepted by the same loader as on a board."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._memory = aligned_copy(data)
        self.handle = ffi.new("ictus_model *")
        status = lib.ictus_model_open(self.handle, self._memory, len(data))
        if status != lib.ICTUS_OK:
            raise IctusError(explain(status))
        self.crc: int = self.handle.crc
        self.ram_bytes: int = self.handle.ram_size  # for a bare pipeline
        self.board_ram_bytes: int = lib.ictus_learner_ram(self.handle, lib.ICTUS_HISTORY_S)
        self.signatures_bytes: int = lib.ictus_learner_flash(self.handle)  # when they are full
        self.format: int = _HEADER.unpack_from(data)[1]
        self.detector_id: int = _HEADER.unpack_from(data)[2]
        signal_at = _HEADER.size + self.handle.sensitivities * _ALARM.size
        rules = (AlarmRule(*each) for each in _ALARM.iter_unpack(data[_HEADER.size : signal_at]))
        self.alarms = dict(zip(SENSITIVITIES, rules, strict=False))  # format 1 has only "normal"
        self.alarm = self.alarms["normal"]
        self.signal, signatures_at = _unpack_signal(data, signal_at)
        self.signatures = Signatures.unpack(data[signatures_at:])
        self.body = data[signatures_at + len(self.signatures.pack()) : -_CRC.size]
        cascade = lib.desktop_cascade(self.handle)
        self.levels: int = cascade.levels if cascade else 0
        self.confidence: int | None = cascade.confidence if cascade else None  # out of SCORE_ONE
        self.vector_length: int = cascade.length if cascade else self.signatures.length

    @property
    def learns(self) -> bool:
        return self.signatures.capacity > 0

    @property
    def encoder_crc(self) -> int:
        """Models with the same one extract the same vectors, so they can share signatures."""
        return zlib.crc32(self.signal.pack() + self.body)

    @property
    def has_history(self) -> bool:
        """Whether a board keeps a history for this model, in which to search for a seizure."""
        return bool(lib.ictus_model_has_history(self.handle))

    def with_signatures(self, signatures: Signatures) -> "DeviceModel":
        return self.assemble(self.detector_id, self.alarms, self.signal, self.body, signatures)

    def with_alarms(self, alarms: AlarmRule | Mapping[str, AlarmRule]) -> "DeviceModel":
        return self.assemble(self.detector_id, alarms, self.signal, self.body, self.signatures)

    def with_confidence(self, confidence: int) -> "DeviceModel":
        """Move a cascade's threshold."""
        if not self.levels:
            raise IctusError("this model is no cascade; leave --confidence out")
        header = CASCADE_HEADER.pack(self.levels, confidence, self.vector_length)
        body = header + self.body[len(header) :]
        return self.assemble(self.detector_id, self.alarms, self.signal, body, self.signatures)

    def rule_at(self, point: OperatingPoint) -> AlarmRule:
        """Return the rule that a board with this setting runs."""
        if point.sensitivity not in self.alarms:
            raise IctusError(
                f"this model has no {point.sensitivity} sensitivity; train it again, or give "
                "--threshold or --min-duration"
            )
        rule = self.alarms[point.sensitivity]
        steps = -(-point.min_duration_s * self.signal.rate_hz // self.signal.step)
        raise_after = min(steps, _MAX_DECISIONS) or rule.raise_after
        return replace(rule, threshold=point.threshold or rule.threshold, raise_after=raise_after)

    @classmethod
    def assemble(
        cls,
        detector_id: int,
        alarms: AlarmRule | Mapping[str, AlarmRule],
        signal: Signal,
        body: bytes,
        signatures: Signatures = NO_SIGNATURES,
    ) -> "DeviceModel":
        """One alarm rule gives format 1, and a rule for each sensitivity gives format 2."""
        named = alarms if isinstance(alarms, Mapping) else {"normal": alarms}
        rules = b"".join(_ALARM.pack(*astuple(named[name])) for name in SENSITIVITIES[: len(named)])
        content = rules + signal.pack() + signatures.pack() + body
        size = _HEADER.size + len(content) + _CRC.size
        data = _HEADER.pack(b"ICTM", 1 if len(named) == 1 else 2, detector_id, size) + content
        return cls(data + _CRC.pack(zlib.crc32(data)))
