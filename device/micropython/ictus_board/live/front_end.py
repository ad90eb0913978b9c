"""An ADS1299 or ADS1292 as a source: takes its frames from the ring buffer that a bus fills.

A slot of the ring is a frame and then a mark. The mark's top bit says that the slot is full, and
the others count the frames down, so a frame that the bus missed shows as a jump.
"""

import gc

from ..heap import tidy
from ..ticks import elapsed_ms
from . import ads1292, ads1299
from .conversion import Converter

if False:  # for type checkers
    from array import array
    from collections.abc import Callable
    from typing import Any, Protocol

    from ..model_file import Model

    class Bus(Protocol):
        def reset(self) -> None:
            """End any capture, take the pins for commands, and pulse the chip's RESET."""

        def command(self, sent: bytes) -> int:
            """Return the last byte received."""

        def capture(self, ring: memoryview, frame_bytes: int) -> None:
            """Fill the ring's slots in turn, for ever, whatever the interpreter is doing."""

        def sleep_ms(self, duration_ms: int) -> None: ...


_START = 8  # from C: front_end.START
_RDATAC = 16  # from C: front_end.RDATAC
_SDATAC = 17  # from C: front_end.SDATAC
_RREG = 32  # from C: front_end.RREG
_WREG = 64  # from C: front_end.WREG
_ID = 0  # from C: front_end.ID
_STATUS_SYNC = 12  # from C: front_end.STATUS_SYNC
_ID_ADS1292 = 83  # from C: ads1292.ID_ADS1292
_ID_RESPIRATION = 32  # from C: ads1292.ID_RESPIRATION
_ID_FAMILY = 28  # from C: ads1299.ID_FAMILY
_ID_CHANNELS = 3  # from C: ads1299.ID_CHANNELS
_POWER_UP_MS = 2000  # from C: acquisition.POWER_UP_MS
_REFERENCE_MS = 200  # from C: acquisition.REFERENCE_MS

_FRAME_MS = 4
_BLOCK = 64  # frames that are converted together, because each call has a fixed cost
_CHECK_MS = 1000  # over which the rate of the frames is checked
_SILENCE_MS = 250
_FULL = 128


class FrontEnd:
    def __init__(self, bus: "Bus", clock_ms: "Callable[[], int]", ring_bytes: int) -> None:
        self._bus, self._clock_ms, self._ring = bus, clock_ms, bytearray(ring_bytes)
        self._appeared_ms, self._absent = clock_ms(), False
        self.loose = 0  # a bit for each channel that was held in the latest samples

    def _read_register(self, address: int) -> int:
        return self._bus.command(bytes([_RREG | address, 0, 0]))

    def _probe(self) -> "tuple[Any, int]":
        """Return the part's module and its channels. It starts correctly only from a reset that
        comes a while after it was powered, which may have been just before it first answered.
        """
        self.stop()
        part: Any = None
        identity, present = self._read_register(_ID), 0
        if identity & ~_ID_RESPIRATION == _ID_ADS1292:
            part, present = ads1292, 2
        elif identity & _ID_FAMILY == _ID_FAMILY and identity & _ID_CHANNELS != _ID_CHANNELS:
            part, present = ads1299, 4 + 2 * (identity & _ID_CHANNELS)
        if self._absent or not part:
            self._appeared_ms, self._absent = self._clock_ms(), not part
        if elapsed_ms(self._appeared_ms, self._clock_ms()) < _POWER_UP_MS:
            raise OSError("" if part else "no ADS1299 or ADS1292 answers; check FRONT_END's pins")
        return part, present

    def start(self, signal: "Model") -> None:
        bus, channels = self._bus, signal.channels
        part, present = self._probe()
        gc.collect()  # so that the converter lies low in the heap
        if channels > present:
            raise ValueError(f"the model has {channels} channels, and the front end {present}")
        self._converter, self._lead_off = Converter(signal, part.UV_PER_CODE), part.lead_off
        for address, value, read_only in part.registers(channels, present):
            bus.command(bytes([_WREG | address, 0, value]))
            if self._read_register(address) & ~read_only != value:
                self.stop()
                raise ValueError("the front end does not keep its settings; check its wires")
        bus.sleep_ms(_REFERENCE_MS)
        self._size = size = 3 * channels + 4
        self._end = end = len(self._ring) // size * size
        for at in range(size - 1, end, size):
            self._ring[at] = 0
        self._at = self._mark = self._counted = self._waiting = 0
        bus.command(bytes([_START]))
        bus.command(bytes([_RDATAC]))
        bus.capture(memoryview(self._ring)[:end], size - 1)
        self._checked_ms = self._grown_ms = self._clock_ms()

    def stop(self) -> None:
        """A reset also turns off the currents through the electrodes."""
        self._bus.reset()
        self._bus.command(bytes([_SDATAC]))

    def _scan(self) -> "tuple[int, bool]":
        """Return how many frames wait with no gap between them, and whether they make a block."""
        ring, size, count = self._ring, self._size, self._waiting
        at = self._at + (count + 1) * size - 1
        while count < _BLOCK and at < self._end:
            if not ring[at]:
                return count, False
            if count and ring[at] != ring[at - size] - 1 | _FULL:
                break
            count, at = count + 1, at + size
        return count, True

    def _check_rate(self, waiting: int) -> None:
        """The two clocks differ by under 10%. Call this only when no other frames are waiting."""
        now_ms = self._clock_ms()
        if waiting != self._waiting:
            self._waiting, self._grown_ms = waiting, now_ms
        passed_ms = elapsed_ms(self._checked_ms, now_ms)
        if elapsed_ms(self._grown_ms, now_ms) > _SILENCE_MS:
            raise OSError("the front end has stopped")
        if passed_ms >= _CHECK_MS:
            if abs((self._counted + waiting) * _FRAME_MS - passed_ms) > passed_ms // 10:
                raise OSError("the front end's rate is wrong")
            self._checked_ms, self._counted = now_ms, -waiting

    def read(self) -> "array[int] | int | None":
        ring, size, at = self._ring, self._size, self._at
        count, is_block = self._scan()
        end, first_mark = at + count * size, ring[at + size - 1]
        frames = ring[at:end] if is_block else ring[:0]
        # The bus would have to fill the slot before these again to reach them.
        if ring[(at or self._end) - 1]:
            raise OSError("the board was busy for longer than its buffer lasts")
        missed = first_mark and self._mark and self._mark - 1 - first_mark & _FULL - 1
        if missed:
            self._mark, self._counted = first_mark + 1, self._counted + missed
            return self._converter.skip(missed) or 1
        if not is_block:
            self._check_rate(count)
            return None
        looses = bytearray(count)
        for frame in range(0, len(frames), size):
            status = frames[frame] << 16 | frames[frame + 1] << 8 | frames[frame + 2]
            if status >> 20 != _STATUS_SYNC or frames[frame + size - 1] < _FULL:
                raise OSError("the front end's frames are garbled")
            looses[frame // size] = self._lead_off(status)
            ring[at + frame + size - 1] = 0
        self._at, self._mark, self._waiting = end % self._end, frames[-1], 0
        self._counted, self._grown_ms = self._counted + count, self._clock_ms()
        samples, self.loose = self._converter.convert(frames, looses)
        del frames, looses
        tidy()  # or the samples would lie amid this garbage, and split the largest free block
        return samples[:]
