"""Turns an ADC's frames into a model's samples, bit for bit as sample_fifo.c and resampler.c do."""

from array import array

from ..heap import unload
from .taps import TO_200_HZ, TO_256_HZ

if False:  # for type checkers
    from ..model_file import Model

_SCALE_BITS = 24  # from C: SCALE_BITS
_JUMP = 16384  # from C: JUMP
_SETTLED = 2048  # from C: SETTLED
_SETTLING_FRAMES = 25
_TAP_BITS = 14  # from C: TAP_BITS
_FILTER_TAPS = 16  # from C: ICTUS_RESAMPLER_TAPS
_PAST_INPUTS = _FILTER_TAPS - 1
_MAX_CHANNELS = 8  # from C: ICTUS_RESAMPLER_CHANNELS

unload("ictus.live.taps")  # which keeps the bytes that its arrays were copied from


class _Channel:
    def __init__(self) -> None:
        self.previous = self.attached = self.settling = 0
        self.waiting: list[int] = []  # the difference that blanking holds back
        # The latest values are kept relative to `level`, so that their products stay small ints.
        self.level, self.recent = 0, [0] * _PAST_INPUTS


class Converter:
    def __init__(self, signal: "Model", uv_per_code: float) -> None:
        if signal.rate_hz not in (200, 256) or signal.channels > _MAX_CHANNELS:
            raise ValueError("a front end gives up to 8 channels, at 200 or 256 Hz")
        is_eeg = signal.rate_hz == 256
        self._taps, self._up, self._down = (TO_256_HZ, 128, 125) if is_eeg else (TO_200_HZ, 4, 5)
        self._scale = int(uv_per_code / signal.uv_per_count * (1 << _SCALE_BITS) + 0.25)
        self._blanks, self._phase = signal.tolerates_dropouts, 0
        self._channels = [_Channel() for _ in range(signal.channels)]

    def _advance(self, count: int) -> int:
        span = count * self._up
        outputs = (span + self._down - 1 - self._phase) // self._down
        self._phase += outputs * self._down - span
        return outputs

    def skip(self, frames: int) -> int:
        """Return the number of samples that are lost with these frames and any held back."""
        frames += len(self._channels[0].waiting)
        for channel in self._channels:
            channel.attached = 0
            del channel.waiting[:]
        return self._advance(frames)

    def convert(self, frames: bytearray, looses: bytearray) -> "tuple[array[int], int]":
        """Return the samples, and a bit for each channel that was held."""
        width, held, phase = len(self._channels), 0, self._phase
        count = len(self._channels[0].waiting) + len(looses) - self._blanks
        samples = array("h", bytearray(2 * width * self._advance(count)))
        for index, channel in enumerate(self._channels):
            differences = channel.waiting[:]
            held |= self._take(channel, index, frames, looses, differences) << index
            channel.waiting[:] = differences[count:]
            del differences[count:]
            self._resample(channel, differences, phase, samples, index)
        return samples, held

    def _take(
        self,
        channel: _Channel,
        index: int,
        frames: bytearray,
        looses: bytearray,
        differences: "list[int]",
    ) -> int:
        """Append the channel's differences. Return whether it was held."""
        scale, held = self._scale, 0
        previous, attached, settling = channel.previous, channel.attached, channel.settling
        at, size = 3 + 3 * index, len(frames) // len(looses)
        for loose in looses:
            high, middle, low = (frames[at] ^ 128) - 128, frames[at + 1], frames[at + 2]
            at += size
            # A byte at a time, because the whole product would be a long integer.
            value = ((low * scale >> 8) + middle * scale >> 8) + high * scale >> 8
            loose = loose >> index & 1
            difference = value - previous if attached and not loose else 0
            attached = not loose
            jumps = not -_JUMP <= difference < _JUMP
            is_open = jumps or loose or (middle == low == high + 128 and low in (0, 255))
            if self._blanks and (is_open or settling):
                if is_open and differences:
                    differences[-1] = 0  # it may have begun its run to the rail in that frame
                settling -= 1
                if is_open or not settling:
                    has_settled = not is_open and abs(value - previous) <= _SETTLED
                    previous, settling = value, 0 if has_settled else _SETTLING_FRAMES
                difference, held = 0, 1
            else:
                previous = value
                if jumps or loose:
                    difference, held = 0, 1
            differences.append(difference)
        channel.previous, channel.attached, channel.settling = previous, attached, settling
        return held

    def _resample(
        self,
        channel: _Channel,
        differences: "list[int]",
        phase: int,
        samples: "array[int]",
        at: int,
    ) -> None:
        """The table has only the phases up to the middle one. The others are their mirrors.

        The inner loop allocates nothing, because in a full heap its garbage would double its cost.
        """
        table, up, down, width = self._taps, self._up, self._down, len(self._channels)
        values, value, count = channel.recent[:], 0, len(differences)
        for difference in differences:
            value += difference
            values.append(value)
        for first in range(count):
            while phase < up:
                mirrored = 2 * phase > up
                source, step = (first, 1) if mirrored else (first + _PAST_INPUTS, -1)
                total = 1 << _TAP_BITS - 1
                row = _FILTER_TAPS * (up - phase if mirrored else phase)
                for tap in range(row, row + _FILTER_TAPS):
                    total += table[tap] * values[source]
                    source += step
                samples[at] = (channel.level + (total >> _TAP_BITS) + 32768 & 65535) - 32768
                at, phase = at + width, phase + down
            phase -= up
        channel.level = channel.level + value & 65535
        channel.recent[:] = [each - value for each in values[count:]]
