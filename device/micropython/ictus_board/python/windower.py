"""Turns samples into filtered, overlapping windows, and flags each window's faults."""

from ictus_protocol.messages import Fault

from . import kernels
from .reader import Reader, require

if False:  # for type checkers
    from array import array
    from collections.abc import Sequence

    from ..engine import Samples

MAX_CHANNELS = 32  # from C: ICTUS_MAX_CHANNELS
MAX_SECTIONS = 6  # from C: ICTUS_MAX_SECTIONS
MAX_WINDOW = 16384  # from C: ICTUS_MAX_WINDOW
MAX_OVERLAP = 64  # from C: ICTUS_MAX_OVERLAP


class Signal:
    """A model's signal block."""

    def __init__(self, reader: Reader) -> None:
        start = reader.at
        sizes: tuple[int, ...] = reader.unpack("<8H")
        self.rate_hz, self.window, self.step, self.channels, self.decimation = sizes[:5]
        sections, self.flat_samples, self.flat_counts = sizes[5:]
        self.uv_per_count, self.range_uv = reader.unpack("<2f")
        require(all(sizes[:5]) and self.flat_samples and sections <= MAX_SECTIONS)
        require(self.step % self.decimation == self.window % self.step == 0)
        require(self.window <= min(MAX_WINDOW, MAX_OVERLAP * self.step))
        require(self.channels <= MAX_CHANNELS and 1e-3 <= self.uv_per_count <= 1e3)
        require(self.range_uv > 0)
        self.sections = [reader.unpack("<5f") for _ in range(sections)]
        for b0, b1, b2, a1, a2 in self.sections:
            require(abs(b0) + abs(b1) + abs(b2) <= 64 and abs(a2) < 1 and abs(a1) < 1 + a2)
        self.names: list[bytes] = [reader.unpack("16s")[0] for _ in range(self.channels)]
        self.length = self.window // self.decimation
        self.packed = bytes(reader.data[start : reader.at])


class _Channel:
    def __init__(self, signal: Signal, index: int) -> None:
        self._signal = signal
        self._index = index  # among the channels of the samples
        self.window = kernels.floats(signal.length)
        self._states = kernels.floats(2 * len(signal.sections))
        self.clear()

    def clear(self) -> None:
        for i in range(len(self._states)):
            self._states[i] = 0
        self._previous: int | None = None
        self._drift = self._still = 0
        self.flat_left = self.range_left = 0  # how many more windows will contain each fault

    def _detect_flat(self, differences: "Sequence[int]") -> None:
        signal, drift, still = self._signal, self._drift, self._still
        tolerance, first = signal.flat_counts, 0
        if still + len(differences) < signal.flat_samples:
            # None of these can complete a flat run, and a large one ends any run, so start there.
            first = len(differences) - 1
            while first and abs(differences[first]) <= 2 * tolerance:
                first -= 1
        for i in range(first, len(differences)):
            drift += differences[i]
            if drift > tolerance or drift < -tolerance:
                drift = still = 0
            elif still + 1 < signal.flat_samples:
                still += 1
            else:
                self.flat_left = signal.window // signal.step
        self._drift, self._still = drift, still

    def append(
        self, samples: "Samples | None", stride: int, first: int, end: int, filled: int
    ) -> None:
        """With no samples, the channel repeats its previous one."""
        signal = self._signal
        if samples is None:
            differences: Sequence[int] = kernels.floats(end - first)  # type: ignore[assignment]
        else:
            indices = range(first * stride + self._index, end * stride, stride)
            previous = samples[indices[0]] if self._previous is None else self._previous
            differences = kernels.differences(samples, indices, previous)
            self._previous = samples[indices[-1]]
            self._detect_flat(differences)
        block = kernels.filtered(differences, signal.uv_per_count, signal.sections, self._states)
        at, late = divmod(filled, signal.decimation)
        kept = range(signal.decimation - 1 - late, end - first, signal.decimation)
        if len(kept) and kernels.store(block, kept, self.window, at) > signal.range_uv:
            self.range_left = signal.window // signal.step


class Windower:
    """Windows the channels at `indices`, from samples that have `stride` channels.

    Up to `max_bridged` lost samples a step are filled in, and leave their windows scored.
    """

    def __init__(
        self, signal: Signal, indices: "list[int]", stride: int, max_bridged: int = 0
    ) -> None:
        self._signal, self._stride, self._max_bridged = signal, stride, max_bridged
        self.flat = bytearray(len(indices))  # nonzero for each channel whose window is another's
        self._channels = [_Channel(signal, index) for index in indices]
        self.clear()

    def clear(self) -> None:
        self._filled = self._lost_left = self._gap_left = self._bridged = 0
        self.faults = 0
        self.windows: list[array[float]] = []  # the last complete ones; empty if they are unscored
        for channel in self._channels:
            channel.clear()

    def room(self) -> int:
        """Return how many samples remain in this step."""
        return self._signal.step - self._filled % self._signal.step

    def feed(self, samples: "Samples | None", first: int, end: int) -> bool:
        """Process at most `room` samples. Return whether they completed a window."""
        signal = self._signal
        if self._filled == signal.window:
            self._slide()
        stop = end  # of the samples that are given or bridged
        if samples is None:
            stop = min(end, first + self._max_bridged - self._bridged)
            self._bridged += stop - first
            self._lost_left = signal.window // signal.step
        for channel in self._channels:
            for start in range(first, stop, kernels.BLOCK):
                filled = self._filled + start - first
                channel.append(
                    samples, self._stride, start, min(start + kernels.BLOCK, stop), filled
                )
            if stop < end:
                channel.clear()
                self._gap_left = self._lost_left
        self._filled += end - first
        if self._filled % signal.step == 0:
            self._end_step()
        return self._filled == signal.window

    def _slide(self) -> None:
        dropped = self._signal.step // self._signal.decimation
        for channel in self._channels:
            window = channel.window
            for at in range(dropped, len(window), dropped):
                window[at - dropped : at] = window[at : at + dropped]
        self._filled -= self._signal.step

    def _end_step(self) -> None:
        """Collect the windows and faults. A live channel's window replaces a flat channel's."""
        live = [channel for channel in self._channels if not channel.flat_left]
        self.windows.clear()
        self.faults = Fault.LOST if self._lost_left else 0
        for index, channel in enumerate(self._channels):
            self.flat[index] = channel.flat_left
            if live and not self._gap_left:
                self.windows.append((live[0] if channel.flat_left else channel).window)
            self.faults |= Fault.FLAT if channel.flat_left else 0
            self.faults |= Fault.RANGE if channel.range_left else 0
            channel.flat_left = max(channel.flat_left - 1, 0)
            channel.range_left = max(channel.range_left - 1, 0)
        self._lost_left = max(self._lost_left - 1, 0)
        self._gap_left, self._bridged = max(self._gap_left - 1, 0), 0
