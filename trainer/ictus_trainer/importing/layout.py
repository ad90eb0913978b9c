"""The bytes of an imported network, as protocol/SPEC.md gives them, and what its layers cost."""

import struct
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from enum import IntEnum

from ictus_device.model import DeviceModel

MAX_LAYERS = 64  # from C: ICTUS_MAX_CHAIN
MAX_TENSOR = 1048576  # from C: ICTUS_MAX_TENSOR
MAX_LAYER_MACS = 67108864  # from C: ICTUS_MAX_LAYER_MACS
MAX_TAPS = 4096  # from C: ICTUS_MAX_TAPS
MAX_ACTIVATION = 8191  # from C: ICTUS_MAX_ACTIVATION
MAX_WEIGHT_SUM = 131072  # from C: ICTUS_MAX_WEIGHT_SUM
AVERAGE_WEIGHT = 32  # from C: ICTUS_AVERAGE_WEIGHT
GRU_ONE = 8191  # from C: ICTUS_GRU_ONE
GATES = 3  # from C: ICTUS_GRU_GATES

# The layers, each channel's samples, the logit's index, and the input's and the logit's scales.
BODY_HEADER = struct.Struct("<HHI2f")
RESCALE = struct.Struct("<3i")
_LAYER_HEADER = struct.Struct("<HHI7H2x2h")


class Kind(IntEnum):
    CONVOLUTION = 1
    DEPTHWISE = 2
    AVERAGE = 3
    MAXIMUM = 4
    GRU = 5


# Cortex-M4 cycles for each multiply-accumulate, and for each output. They and the cycles that a
# sample takes to filter are fitted to `ictus bench`, which a test holds them to.
_CYCLES = {
    Kind.CONVOLUTION: (1.2, 16),
    Kind.DEPTHWISE: (6.4, 57),
    Kind.AVERAGE: (9, 36),
    Kind.MAXIMUM: (11, 31),
    Kind.GRU: (1.7, 480),
}
_DENSE_CYCLES = (1.7, 40)  # no weight is used twice
_UNALIGNED_CYCLES = (4.5, 34)  # of a convolution that cannot use SMLAD
_INPUT_CYCLES = 42
_SECTION_CYCLES = 12
_HISTORY_CYCLES_A_SECOND = 150_000  # with resampling and clips


@dataclass(frozen=True)
class Shape:
    """A layer's header. Tensors are [step][channel]."""

    kind: Kind
    tile: int = 0  # if not 0, the next layer runs with this one, so many of its steps at once
    skipped: int = 0  # values of the previous output that come before the input
    channels: int = 0
    steps: int = 0
    before: int = 0  # steps of padding
    after: int = 0
    filters: int = 0
    width: int = 1
    stride: int = 1

    @property
    def padded(self) -> int:
        return self.before + self.steps + self.after

    @property
    def out_steps(self) -> int:
        return (self.padded - self.width) // self.stride + 1

    @property
    def outputs(self) -> int:
        return self.out_steps * self.filters

    @property
    def taps(self) -> int:
        """The values that each output reads."""
        if self.kind is Kind.GRU:
            return GATES * (self.channels + self.filters)
        return self.width * (self.channels if self.kind is Kind.CONVOLUTION else 1)

    @property
    def macs(self) -> int:
        return 0 if self.kind in (Kind.AVERAGE, Kind.MAXIMUM) else self.outputs * self.taps

    @property
    def name(self) -> str:
        if self.kind is Kind.CONVOLUTION and self.padded == 1:
            return "dense"
        pooling = " pooling" * (self.kind in (Kind.AVERAGE, Kind.MAXIMUM))
        return "GRU" if self.kind is Kind.GRU else self.kind.name.lower() + pooling

    @property
    def cycles(self) -> int:
        """An estimate, for where there is no emulator."""
        for_a_tap, for_an_output = _CYCLES[self.kind]
        if self.kind is Kind.CONVOLUTION and self.out_steps == 1:
            for_a_tap, for_an_output = _DENSE_CYCLES
        elif self.kind is Kind.CONVOLUTION and self.stride * self.channels % 2:
            for_a_tap, for_an_output = _UNALIGNED_CYCLES
        return round(self.outputs * (self.taps * for_a_tap + for_an_output))

    def pack(self, low: int, high: int) -> bytes:
        return _LAYER_HEADER.pack(*astuple(self), low, high)

    @property
    def array_bytes(self) -> int:
        """The size of what follows the header."""
        filters, gates = self.filters, GATES * self.filters
        weighted = (filters * RESCALE.size, filters * self.taps)
        sizes = {
            Kind.CONVOLUTION: weighted,
            Kind.DEPTHWISE: (2 * filters, *weighted),
            Kind.AVERAGE: (RESCALE.size,),
            Kind.MAXIMUM: (),
            Kind.GRU: (8 + 2 * gates * RESCALE.size, gates * self.channels, gates * filters),
        }
        return sum(size + -size % 4 for size in sizes[self.kind])


def layers_of(model: DeviceModel) -> Iterator[Shape]:
    at = BODY_HEADER.size
    while at < len(model.body):
        kind, *fields, _, _ = _LAYER_HEADER.unpack_from(model.body, at)
        yield (shape := Shape(Kind(kind), *fields))
        at += _LAYER_HEADER.size + shape.array_bytes


def estimated_cycles(model: DeviceModel) -> int:
    """Return a decision's cycles on a Cortex-M4, with all that a live board does."""
    signal = model.signal
    a_channel = signal.length * _INPUT_CYCLES + signal.step * len(signal.sections) * _SECTION_CYCLES
    history = round(_HISTORY_CYCLES_A_SECOND * signal.step_s) * model.has_history
    return history + len(signal.channels) * a_channel + sum(x.cycles for x in layers_of(model))
