"""Keeps a stream's latest signal, and saves it as a clip, as the core's capture.c does."""

import struct
from array import array

from ictus_protocol.messages import CLIP_CELL_SIZE, SAMPLE_LOST, SAMPLE_SCORE_SHIFT

from .clip_encoder import GROUP_SAMPLES, GROUP_SIZE, INPUTS, encode

if False:  # for type checkers
    from .clip_store import ClipStore
    from .engine import Samples
    from .model_file import Model

_BLOCK_SAMPLES = 256  # from C: ICTUS_BLOCK_SAMPLES
_LEAD_BLOCKS = 40  # from C: ICTUS_LEAD_BLOCKS
_RING_BLOCKS = 41  # from C: RING_BLOCKS
_MIN_TAIL_BLOCKS = 20  # from C: MIN_TAIL_BLOCKS
_GROUPS = _BLOCK_SAMPLES // GROUP_SAMPLES
_BUFFER_WORDS = 1536  # 2 s of two channels
_WRITTEN_TOGETHER = 10  # blocks, because a file system rewrites a whole sector for each append
_TEMPORAL = ("F7-T7", "F8-T8")


class Capture:
    """It allocates all its memory at once, before a history takes the rest of the heap."""

    def __init__(self, clips: "ClipStore") -> None:
        self._clips = clips
        self._rows = array("h", bytes(2 * _BUFFER_WORDS))
        self._blocks = bytearray(_RING_BLOCKS * (4 + 2 * _GROUPS * GROUP_SIZE))
        self._inputs = array("i", bytes(4 * (INPUTS + 1)))
        self._block_count = self._saved = 0

    def start(self, model: "Model") -> None:
        self.flush()
        self._clips.written = 0
        self._model, self._width = model, model.channels + 1
        self._capacity = _BUFFER_WORDS // self._width
        self.is_on = self._capacity > INPUTS
        names = model.channel_names()
        sides = [names.index(name) for name in _TEMPORAL if name in names]
        self._sides = sides if len(sides) == 2 else [0, 1][: model.channels]
        self._errors = [0, 0]
        self._size = 4 + len(self._sides) * _GROUPS * GROUP_SIZE  # of a block, without its CRC
        self._decision = bytes(4)
        self._held = self._next = self._phase = self._block_count = self._saved = 0

    def _row(self, age: int) -> int:
        return (self._next - min(age, self._held)) % self._capacity * self._width

    def feed(
        self, samples: "Samples | None", count: int, decision: "bytearray | None", loose: int
    ) -> None:
        rows, channels = self._rows, self._width - 1
        percent = (self._decision[0] | self._decision[1] << 8) // 100
        flags = loose & 255 | (0 if samples else SAMPLE_LOST)
        status = ((percent << SAMPLE_SCORE_SHIFT | flags) ^ 32768) - 32768
        first = 0
        while self.is_on and first < count:
            room = min(GROUP_SAMPLES - self._phase % GROUP_SAMPLES, self._capacity - self._next)
            taken = min(count - first, room)
            for c in range(channels):
                if samples:
                    self._put_column(c, taken, samples, first * channels + c, channels)
                else:
                    self._put_column(c, taken, [rows[self._row(1) + c] if self._held else 0])
            self._put_column(channels, taken, [status])
            self._next = (self._next + taken) % self._capacity
            self._held = min(self._held + taken, self._capacity)
            self._phase, first = self._phase + taken, first + taken
            if decision and first == count:
                self._decision = bytes(decision[4:6] + decision[7:9])
            if self._phase % GROUP_SAMPLES == 0:
                self._encode_group()

    def _put_column(
        self, column: int, count: int, source: "Samples", at: int = 0, stride: int = 0
    ) -> None:
        rows, width = self._rows, self._width
        for to in range(self._next * width + column, (self._next + count) * width, width):
            rows[to] = source[at]
            at += stride

    def _take_inputs(self, column: int) -> "array[int]":
        """Return a channel's newest samples. Those from before the stream repeat its first."""
        inputs, rows, width = self._inputs, self._rows, self._width
        at, end = self._row(INPUTS + 1) + column, self._capacity * width
        repeats = INPUTS + 1 - self._held
        for i in range(INPUTS + 1):
            inputs[i] = rows[at]
            if i >= repeats:
                at = (at + width) % end
        return inputs

    def _encode_group(self) -> None:
        block = self._block_count % _RING_BLOCKS * self._size
        at = block + 4 + (self._phase // GROUP_SAMPLES - 1) * len(self._sides) * GROUP_SIZE
        for c, side in enumerate(self._sides):
            inputs = self._take_inputs(side)
            self._errors[c] = encode(inputs, self._errors[c], self._blocks, at + c * GROUP_SIZE)
        if self._phase == _BLOCK_SAMPLES:
            self._blocks[block : block + 4] = self._decision
            self._phase, self._block_count = 0, self._block_count + 1
            if self._block_count - self._saved >= _WRITTEN_TOGETHER:
                self.flush()

    def flush(self) -> None:
        """Write the blocks that any open clip still lacks."""
        numbers, self._saved = range(self._saved, self._block_count), self._block_count
        if numbers:
            starts = (number % _RING_BLOCKS * self._size for number in numbers)
            self._clips.append(memoryview(self._blocks)[at : at + self._size] for at in starts)

    def trigger(self, cause: int, stream: int, onset_s: int, at_s: int, time: int) -> None:
        self.flush()
        written, model = self._clips.written, self._model
        if not self._block_count or 0 < written <= CLIP_CELL_SIZE - _MIN_TAIL_BLOCKS * (
            self._size + 4
        ):
            return
        self._saved = max(self._block_count - _LEAD_BLOCKS, 0)
        names = [model.channel_names()[side].encode() for side in self._sides] + [b""]
        self._clips.begin(
            struct.pack("<5I", stream, self._saved, onset_s, at_s, time)
            + struct.pack("<BBHf", cause, len(self._sides), model.rate_hz, model.uv_per_count)
            + struct.pack("16s16s", *names[:2])
        )
        self.flush()

    def read(self, stream: int, position: int, max_bytes: int) -> bytes:
        """Return the reply to SIGNAL_READ."""
        end = self._block_count * _BLOCK_SAMPLES + self._phase
        age = min(end - position & 0xFFFFFFFF, self._held)
        reply = struct.pack("<3I", stream, end - age & 0xFFFFFFFF, end & 0xFFFFFFFF)
        for i in range(min(age, (max_bytes - len(reply)) // (2 * self._width))):
            at = self._row(age - i)
            reply += bytes(self._rows[at : at + self._width])
        return reply
