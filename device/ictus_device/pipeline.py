"""Runs the core over a stream: all the way to decisions, or only as far as the windows."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError

from ._core import ffi, lib
from .memory import Pointer, aligned_copy, allocate, pointer
from .model import DeviceModel, Signal
from .signatures import Vectors
from .stream import Gap, Piece, split

# The layout of ictus_decision.
DECISION = np.dtype(
    [
        ("index", "<u4"),
        ("score", "<u2"),
        ("seizure", "u1"),
        ("state", "u1"),
        ("faults", "u1"),
        ("level", "u1"),  # of a cascade, from 1; otherwise 0
        ("reserved", "u1", 2),
        # The nearest signature. With none, `origin` is 0.
        ("signature", "<u2"),
        ("signature_is_seizure", "u1"),
        ("origin", "u1"),
        ("lesson", "<u4"),
        ("distance", "<f4"),
    ]
)
Decisions = NDArray[np.void]
Windows = NDArray[np.float32]  # [window][channel][value], in microvolts

# Steps given to the core at a time. It bounds memory and lets Ctrl-C through.
_BLOCK_STEPS = 512


def blocks(signal: Signal, stream: Iterable[Piece]) -> Iterator[tuple[Pointer, int, int]]:
    """Yield each block's samples, their count, and the most windows that they can complete."""
    for piece in split(stream, _BLOCK_STEPS * signal.step):
        if isinstance(piece, Gap):
            samples = ffi.NULL
        elif piece.dtype != np.int16 or piece.shape[1:] != (len(signal.channels),):
            raise ValueError(f"samples must be int16 of shape (n, {len(signal.channels)})")
        else:
            samples = pointer("int16_t", np.ascontiguousarray(piece))
        yield samples, len(piece), len(piece) // signal.step + 1


class Trace(NamedTuple):
    """A model's decisions on a stream, and the feature vector of each."""

    decisions: Decisions
    vectors: Vectors  # as compared with the signatures, or as far as a cascade filled them in
    unscored: NDArray[np.bool_]  # there was nothing to score


class Pipeline:
    """The core's pipeline at the start of a stream, which may be fed in parts."""

    def __init__(self, model: DeviceModel) -> None:
        self._model, self._ram = model, allocate(model.ram_bytes)
        self._handle = ffi.new("ictus_pipeline *")
        lib.ictus_pipeline_start(self._handle, model.handle, self._ram, model.ram_bytes)

    def feed(self, stream: Iterable[Piece]) -> Iterator[Trace]:
        model = self._model
        # An empty block comes first, so that an empty stream has a result too.
        for samples, count, capacity in chain([(ffi.NULL, 0, 0)], blocks(model.signal, stream)):
            decisions = np.empty(capacity, DECISION)
            vectors = np.zeros((capacity, model.vector_length), np.int16)
            unscored = np.empty(capacity, bool)
            made = lib.desktop_decide(
                self._handle,
                samples,
                count,
                pointer("ictus_decision", decisions),
                pointer("int16_t", vectors),
                pointer("bool", unscored),
            )
            yield Trace(decisions[:made], vectors[:made], unscored[:made])


def decide(model: DeviceModel, stream: Iterable[Piece]) -> Decisions:
    """Return the decisions that a board running `model` makes on this stream."""
    return np.concatenate([each.decisions for each in Pipeline(model).feed(stream)])


def trace(model: DeviceModel, stream: Iterable[Piece]) -> Trace:
    return Trace(*map(np.concatenate, zip(*Pipeline(model).feed(stream), strict=True)))


class Windower:
    """The core's windower at the start of a stream, and the memory that it points into."""

    def __init__(self, signal: Signal) -> None:
        self._block = block = aligned_copy(signal.pack())
        self.signal = lib.ictus_signal_read(ffi.new("ictus_reader *", (block, len(block))))
        if not self.signal:
            raise IctusError(f"the core cannot run these signal settings: {signal}")
        self._ram = allocate(lib.ictus_windower_ram(self.signal))
        self.handle = ffi.new("ictus_windower *")
        lib.ictus_windower_start(self.handle, self.signal, self._ram)


def cut(signal: Signal, stream: Iterable[Piece]) -> Iterator[tuple[Windows, NDArray[np.uint8]]]:
    """Yield, a block at a time, the windows that a detector would see and their fault bits."""
    windower = Windower(signal)
    for samples, count, capacity in blocks(signal, stream):
        windows = np.empty((capacity, len(signal.channels), signal.length), np.float32)
        faults = np.empty(capacity, np.uint8)
        made = lib.desktop_cut(
            windower.handle, samples, count, pointer("float", windows), pointer("uint8_t", faults)
        )
        yield windows[:made], faults[:made]
