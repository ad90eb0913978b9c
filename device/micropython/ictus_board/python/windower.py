"""Turns samples into filtered, overlapping windows, and says what is wrong with each."""

from ictus_protocol.messages import Fault

from .arrays import floats
from .reader import Reader, require

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..engine import Samples
    from .arrays import Floats

MAX_CHANNELS = 32
MAX_SECTIONS = 6
MAX_WINDOW = 16384
MAX_OVERLAP = 64
LABEL_SIZE = 16

_BLOCK = 32  # samples filtered at a time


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
        self.labels: list[bytes] = [reader.unpack("16s")[0] for _ in range(self.channels)]
        self.length = self.window // self.decimation
        self.packed = bytes(reader.data[start : reader.at])


class _Channel:
    def __init__(self, signal: Signal, place: int) -> None:
        self._signal = signal
        self._place = place  # among the channels of the samples
        self.window = floats(signal.length)
        self._states = floats(2 * len(signal.sections))
        self.clear()

    def clear(self) -> None:
        self._states[:] = floats(len(self._states))
        self._previous: int | None = None
        self._drift = self._still = 0
        self.flat_left = self.range_left = 0  # the windows still to come that hold such a fault

    def _differences(self, samples: "Samples", places: range) -> "list[float]":
        """Return them in microvolts, and watch for the channel to stand still."""
        signal, drift, still = self._signal, self._drift, self._still
        tolerance, uv_per_count = signal.flat_counts, signal.uv_per_count
        previous = samples[places[0]] if self._previous is None else self._previous
        block = []
        for place in places:
            sample = samples[place]
            difference = (sample - previous + 0x8000 & 0xFFFF) - 0x8000
            previous = sample
            block.append(difference * uv_per_count)
            drift += difference
            if drift > tolerance or drift < -tolerance:
                drift = still = 0
            elif still + 1 < signal.flat_samples:
                still += 1
            else:
                self.flat_left = signal.window // signal.step
        self._previous, self._drift, self._still = previous, drift, still
        return block

    def append(self, samples: "Samples", stride: int, first: int, end: int, filled: int) -> None:
        signal = self._signal
        block = self._differences(
            samples, range(first * stride + self._place, end * stride, stride)
        )
        for section, (b0, b1, b2, a1, a2) in enumerate(signal.sections):
            z1, z2 = self._states[2 * section], self._states[2 * section + 1]
            for i in range(len(block)):
                x = block[i]
                block[i] = y = b0 * x + z1
                z1 = b1 * x + z2 - a1 * y
                z2 = b2 * x - a2 * y
            self._states[2 * section], self._states[2 * section + 1] = z1, z2
        at, late = divmod(filled, signal.decimation)
        window, range_uv = self.window, signal.range_uv
        for i in range(signal.decimation - 1 - late, len(block), signal.decimation):
            window[at] = y = block[i]
            at += 1
            if y > range_uv or y < -range_uv:
                self.range_left = signal.window // signal.step


class Windower:
    """Listens to the channels at `places`, of samples that have `stride` channels."""

    def __init__(self, signal: Signal, places: "list[int]", stride: int) -> None:
        self._signal, self._stride = signal, stride
        self._channels = [_Channel(signal, place) for place in places]
        self.clear()

    def clear(self) -> None:
        self._filled = self._lost_left = 0
        self.faults = 0
        self.windows: list[Floats] = []  # of the last complete window; none if it is blind
        for channel in self._channels:
            channel.clear()

    def room(self) -> int:
        """Return the samples that are still to come in this step."""
        return self._signal.step - self._filled % self._signal.step

    def feed(self, samples: "Samples | None", first: int, end: int) -> bool:
        """Take at most `room` samples. Return whether they completed a window."""
        signal = self._signal
        if self._filled == signal.window:
            self._slide()
        for channel in self._channels:
            if samples is None:
                channel.clear()
                self._lost_left = signal.window // signal.step
                continue
            for start in range(first, end, _BLOCK):
                filled = self._filled + start - first
                channel.append(samples, self._stride, start, min(start + _BLOCK, end), filled)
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
        """A flat channel borrows a live one's window."""
        live = [channel for channel in self._channels if not channel.flat_left]
        self.windows.clear()
        self.faults = Fault.LOST if self._lost_left else 0
        for channel in self._channels:
            if live and not self._lost_left:
                self.windows.append((live[0] if channel.flat_left else channel).window)
            self.faults |= Fault.FLAT if channel.flat_left else 0
            self.faults |= Fault.RANGE if channel.range_left else 0
            channel.flat_left = max(channel.flat_left - 1, 0)
            channel.range_left = max(channel.range_left - 1, 0)
        self._lost_left = max(self._lost_left - 1, 0)
