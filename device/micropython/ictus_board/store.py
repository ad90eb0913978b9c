"""A board's lessons and log in files: the journal and slot rings of protocol/SPEC.md.

A lesson writes its records to spare slots, and one journal entry commits them. Committed data is
never rewritten, so a power cut leaves the state from before the lesson or from after it.
"""

import os
import struct
from binascii import crc32

from ictus_protocol.messages import (
    DELAY_STEP_S,
    LABELS_PER_RING,
    MAX_DELAY_S,
    OWN_CONFIDENCE,
    SCORE_ONE,
    SENSITIVITIES,
    Event,
    EventKind,
    Ring,
    Settings,
    Status,
    Undo,
)

from .files import exists, remove, sync
from .refusal import RefusalError

if False:  # for type checkers
    from collections.abc import Callable, Iterable, Iterator, Sequence

    from .engine import Bytes

FORMAT = 2  # from C: ICTUS_STORE_FORMAT
SLOTS = (5, LABELS_PER_RING + 1, LABELS_PER_RING + 1)  # per ring; one is always spare
_RECORD = "<6I"  # CRC, number, model's CRC, lesson, size, and a label's time
RECORD_HEADER_SIZE = 24
# Counters stay below this, so they never wrap.
NUMBER_LIMIT = 4000000000  # from C: ICTUS_NUMBER_LIMIT

SETTINGS_LAYOUT = Settings.LAYOUT + Settings.POINT_LAYOUT[1:] + Settings.DELAY_LAYOUT[1:]

_ENTRY = "<2sHI24s5I8s"  # followed by its CRC
_STATE_2 = "<BBHHH"  # an entry's last field in format 2, which packs the flags into one byte
_SEIZURE_MASK = 2047  # from C: SEIZURE_MASK
_DELAY_SHIFT = 11  # from C: DELAY_SHIFT
_ENTRY_SIZE = 64
_PAGES = 5
_ENTRIES_PER_PAGE = 64


def require_written(status: int) -> None:
    if status == Status.FLASH_FAILED:
        raise RefusalError(status, "cannot write to the board's files; are they full or read-only?")
    if status:
        raise RefusalError(status)


class Root:
    """The store's settings and counters. Every journal entry holds a full copy."""

    def __init__(self, settings: bytes, numbers: "Sequence[int]") -> None:
        self.settings = settings
        self.streams, self.lessons = numbers[:2]
        self.next = list(numbers[2:5])  # the number of each ring's next record
        self.undoable = numbers[5]  # a bit for each ring that the last lesson added to
        self.latched = numbers[6]  # 1 from an alarm until it is acknowledged

    def numbers(self) -> "list[int]":
        return [self.streams, self.lessons] + self.next + [self.undoable, self.latched]

    def copy(self) -> "Root":
        return Root(self.settings, self.numbers())

    def pack_state(self, time: int) -> "tuple[int, bytes]":
        """Return an entry's format and last field. It is 1 if it can be, for older firmware."""
        if not time and not any(self.settings[6:]):
            return 1, bytes([self.undoable, self.latched]) + self.settings[:6]
        each = Settings(self.settings)
        flags = self.undoable & 7 | bool(self.latched) << 3 | each.sensitivity << 6
        flags |= bool(each.learn_unconfirmed) << 4 | bool(each.published_search) << 5
        durations = (
            each.seizure_s & _SEIZURE_MASK | each.cancel_delay_s // DELAY_STEP_S << _DELAY_SHIFT
        )
        fields = each.min_duration_s, durations, each.confidence, each.threshold
        return 2, struct.pack(_STATE_2, flags, *fields)


def _root_of(version: int, counters: "tuple[int, ...]", state: bytes) -> "Root | None":
    """Return an entry's root, or None if a setting is out of range."""
    if version == 1:
        return Root(state[2:] + bytes(6), counters + (state[0], state[1]))
    flags, min_duration_s, durations, confidence, threshold = struct.unpack(_STATE_2, state)
    seizure_s, delay_s = durations & _SEIZURE_MASK, (durations >> _DELAY_SHIFT) * DELAY_STEP_S
    if flags >> 6 >= len(SENSITIVITIES) or threshold >= SCORE_ONE or delay_s > MAX_DELAY_S:
        return None
    fields = seizure_s, flags >> 4 & 1, flags >> 5 & 1, confidence, flags >> 6, min_duration_s
    settings = struct.pack(SETTINGS_LAYOUT, *(fields + (threshold, delay_s)))
    return Root(settings, counters + (flags & 7, flags >> 3 & 1))


class Store:
    def __init__(self, folder: str, time: "Callable[[], int]" = int) -> None:
        """`time` reads a calendar clock, which gives 0 while it is unset."""
        self._folder, self.time = folder, time
        self.health = Status.OK  # of the last write
        self.next_event = 0
        self.logged: list[bytes] | None = None  # a follower's, which gets what `log` is given
        settings = struct.pack(SETTINGS_LAYOUT, 60, 0, 0, OWN_CONFIDENCE, 0, 0, 0, 0)
        self.root = fresh = Root(settings, [0] * 7)
        newest = bytes(24)
        for page in range(_PAGES):
            for entry in self._entries(page):
                fields = struct.unpack_from(_ENTRY, entry)
                if not 1 <= fields[1] <= FORMAT:
                    self.health, self.next_event, self.root = Status.STORE_VERSION, 0, fresh
                    return
                number, numbers = fields[2], fields[4:-1]
                if fields[1] > 1:  # the time has the place of the streams, which the event repeats
                    numbers = struct.unpack_from("<I", fields[3], 4) + numbers[1:]
                in_range = max(number, *numbers) < NUMBER_LIMIT
                on_its_page = number // _ENTRIES_PER_PAGE % _PAGES == page
                if number >= self.next_event and on_its_page and in_range:
                    root = _root_of(fields[1], numbers, fields[-1])
                    if root:
                        self.next_event, self.root, newest = number + 1, root, fields[3]
        self.finish_withdrawal(newest)

    def _page_path(self, page: int) -> str:
        return f"{self._folder}/journal.{page % _PAGES}"

    def record_path(self, ring: int, number: int) -> str:
        return f"{self._folder}/shelf{ring}.{number % SLOTS[ring]}"

    def _entries(self, page: int) -> "Iterator[bytes]":
        try:
            with open(self._page_path(page), "rb") as file:
                for _ in range(_ENTRIES_PER_PAGE):
                    entry = file.read(_ENTRY_SIZE)
                    if entry[:2] == b"IJ" and entry[-4:] == struct.pack("<I", crc32(entry[:-4])):
                        yield entry
        except OSError:
            return

    def events(self, first: int, limit: int, dated: bool = False) -> "list[bytes]":
        """Return the number, event and any time of up to `limit` entries, from `first` on."""
        newest = (self.next_event - 1) // _ENTRIES_PER_PAGE
        found: list[bytes] = []
        for page in range(max(first // _ENTRIES_PER_PAGE, newest + 1 - _PAGES), newest + 1):
            for entry in self._entries(page) if len(found) < limit else ():
                number = struct.unpack_from("<I", entry, 4)[0]
                wanted = first <= number < self.next_event and number // _ENTRIES_PER_PAGE == page
                if wanted and len(found) < limit:
                    time = entry[32:36] if entry[2] > 1 else bytes(4)
                    found.append(entry[4:32] + time * dated)
        return found

    def write(self, path: str, pieces: "Iterable[Bytes]", at: int = 0) -> int:
        """Replace a file, or continue it at offset `at`. Return the store's health."""
        if self.health == Status.STORE_VERSION:
            return self.health
        try:
            if not exists(self._folder):
                os.mkdir(self._folder)
            with open(path, "r+b" if at and exists(path) else "wb") as file:
                file.seek(at)
                for piece in pieces:
                    file.write(piece)
            sync()
            self.health = Status.OK
        except (OSError, MemoryError):
            self.health = Status.FLASH_FAILED
        return self.health

    def commit(self, event: bytes, root: Root) -> int:
        """Append a journal entry. On success `root` becomes the store's root."""
        numbers = root.numbers()
        if min(numbers) < 0 or max(self.next_event, *numbers) >= NUMBER_LIMIT:
            self.health = Status.FLASH_FAILED
            return self.health
        time = self.time()
        version, state = root.pack_state(time)
        numbers[0] = time if version > 1 else root.streams
        entry = struct.pack(_ENTRY, b"IJ", version, self.next_event, event, *numbers[:5] + [state])
        page, index = divmod(self.next_event, _ENTRIES_PER_PAGE)
        pieces = [entry + struct.pack("<I", crc32(entry))]
        if self.write(self._page_path(page), pieces, index * _ENTRY_SIZE) == Status.OK:
            self.next_event, self.root = self.next_event + 1, root
        return self.health

    def event(
        self, kind: int, interval: "tuple[int, int]" = (0, 0), subject: int = 0, detail: int = 0
    ) -> bytes:
        """Pack an event of the current stream."""
        streams = self.root.streams
        return struct.pack(
            Event.LAYOUT, kind, detail, 0, 0, streams, interval[0], interval[1], subject, 0
        )

    def log(self, event: bytes) -> None:
        """A failure sets `health` and raises nothing, so that detection goes on."""
        self.commit(event, self.root)
        if self.logged is not None:
            self.logged.append(event)

    def peek(self, ring: int, age: int) -> "tuple[int, ...] | None":
        """Return the header of the record `age` before the newest, if there is one."""
        return self.header(ring, self.root.next[ring] - 1 - age)

    def header(self, ring: int, number: int) -> "tuple[int, ...] | None":
        header = self.read(ring, number, 0, RECORD_HEADER_SIZE) if number >= 0 else b""
        fields = struct.unpack(_RECORD, header) if len(header) == RECORD_HEADER_SIZE else None
        return fields if fields and fields[1] == number else None

    def read(self, ring: int, number: int, at: int, size: int) -> bytes:
        try:
            with open(self.record_path(ring, number), "rb") as file:
                size = min(size, file.seek(0, 2) - at)
                file.seek(at)
                return file.read(size) if size > 0 else b""
        except OSError:
            return b""

    def label(self, lesson: int) -> "tuple[int, int] | None":
        """Return the ring and the record's number of a lesson's label, if it is stored."""
        for ring in (Ring.SEIZURES, Ring.REJECTIONS):
            for age in range(LABELS_PER_RING):
                header = self.peek(ring, age)
                if header and header[3] == lesson:
                    return ring, header[1]
        return None

    def finish_withdrawal(self, newest: bytes) -> None:
        """Remove the label of a lesson that the newest event withdraws, after a power cut too."""
        kind, detail, _, _, _, _, _, lesson, _ = struct.unpack(Event.LAYOUT, newest)
        label = self.label(lesson) if (kind, detail) == (EventKind.UNDO, Undo.WITHDRAWN) else None
        if label:
            remove(self.record_path(*label))
            sync()
            if self.label(lesson):
                self.health = Status.FLASH_FAILED

    def signatures(self, model_crc: int, before: int) -> "Iterator[bytes]":
        """Yield the model's intact signature sets from before lesson `before`, newest first."""
        for age in range(SLOTS[Ring.SIGNATURES] - 1):
            header = self.peek(Ring.SIGNATURES, age)
            if header and header[2] == model_crc and header[3] < before:
                content = self.read(Ring.SIGNATURES, header[1], RECORD_HEADER_SIZE, header[4])
                if crc32(content, crc32(struct.pack("<5I", *header[1:]))) == header[0]:
                    yield content
