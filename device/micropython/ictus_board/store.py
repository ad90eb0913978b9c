"""What a board has learned, in files. The records and items are those of protocol/SPEC.md.

A lesson writes its items to spare files, and takes effect with one record in the journal. No file
that counts is ever rewritten, so a power cut leaves the state from before or from after.
"""

import os
import struct
from binascii import crc32

from ictus_protocol.messages import LABELS_PER_RING, OWN_CONFIDENCE, Event, Ring, Settings, Status

from .files import exists, sync

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from .engine import Bytes

FORMAT = 1
SLOTS = (5, LABELS_PER_RING + 1, LABELS_PER_RING + 1)  # of each shelf; one is always spare
ITEM = "<6I"  # its CRC, number, model, lesson, size and a reserved word
RECORD_HEADER_SIZE = 24
NUMBER_LIMIT = 4000000000  # no number reaches it, so none wraps

_RECORD = "<2sHI24s5IBB6s"  # then its CRC
_RECORD_SIZE = 64
_PAGES = 5
_RECORDS_A_PAGE = 64


class Root:
    """The store's small state, which each record holds whole."""

    def __init__(self, settings: bytes, numbers: "Sequence[int]") -> None:
        self.settings = settings
        self.streams, self.lessons = numbers[:2]
        self.next = list(numbers[2:5])  # the number of each shelf's next item
        self.undoable = numbers[5]  # a bit for each shelf that the last lesson added to
        self.latched = numbers[6]  # 1 from an alarm until it is acknowledged

    def numbers(self) -> "list[int]":
        return [self.streams, self.lessons] + self.next + [self.undoable, self.latched]

    def copy(self) -> "Root":
        return Root(self.settings, self.numbers())


class Store:
    def __init__(self, folder: str) -> None:
        self._folder = folder
        self.health = Status.OK  # of the last write
        self.next_event = 0
        self.root = fresh = Root(struct.pack(Settings.LAYOUT, 60, 0, 0, OWN_CONFIDENCE), [0] * 7)
        for page in range(_PAGES):
            for record in self._records(page):
                fields = struct.unpack_from(_RECORD, record)
                if fields[1] != FORMAT:
                    self.health, self.next_event, self.root = Status.STORE_VERSION, 0, fresh
                    return
                number, numbers = fields[2], fields[4:-1]
                in_place = number // _RECORDS_A_PAGE % _PAGES == page
                if number >= self.next_event and in_place and max(number, *numbers) < NUMBER_LIMIT:
                    self.next_event, self.root = number + 1, Root(fields[-1], numbers)

    def _page_path(self, page: int) -> str:
        return f"{self._folder}/journal.{page % _PAGES}"

    def item_path(self, shelf: int, number: int) -> str:
        return f"{self._folder}/shelf{shelf}.{number % SLOTS[shelf]}"

    def _records(self, page: int) -> "Iterator[bytes]":
        try:
            with open(self._page_path(page), "rb") as file:
                for _ in range(_RECORDS_A_PAGE):
                    record = file.read(_RECORD_SIZE)
                    if record[:2] == b"IJ" and record[-4:] == struct.pack("<I", crc32(record[:-4])):
                        yield record
        except OSError:
            return

    def events(self, first: int, most: int) -> "list[bytes]":
        """Return the number and the event of the records from `first` on that are still there."""
        newest = (self.next_event - 1) // _RECORDS_A_PAGE
        found: list[bytes] = []
        for page in range(max(first // _RECORDS_A_PAGE, newest + 1 - _PAGES), newest + 1):
            for record in self._records(page) if len(found) < most else ():
                number = struct.unpack_from("<I", record, 4)[0]
                counts = first <= number < self.next_event and number // _RECORDS_A_PAGE == page
                if counts and len(found) < most:
                    found.append(record[4:32])
        return found

    def write(self, path: str, pieces: "Sequence[Bytes]", at: int = 0) -> int:
        """Start a file afresh, or go on at `at`. Return the store's health."""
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
        except OSError:
            self.health = Status.FLASH_FAILED
        return self.health

    def commit(self, event: bytes, root: Root) -> int:
        """Unless it fails, `root` becomes the store's."""
        numbers = root.numbers()
        if min(numbers) < 0 or max(self.next_event, *numbers) >= NUMBER_LIMIT:
            self.health = Status.FLASH_FAILED
            return self.health
        state = numbers + [root.settings]
        record = struct.pack(_RECORD, b"IJ", FORMAT, self.next_event, event, *state)
        page, place = divmod(self.next_event, _RECORDS_A_PAGE)
        pieces = [record + struct.pack("<I", crc32(record))]
        if self.write(self._page_path(page), pieces, place * _RECORD_SIZE) == Status.OK:
            self.next_event, self.root = self.next_event + 1, root
        return self.health

    def event(
        self, kind: int, stretch: "tuple[int, int]" = (0, 0), subject: int = 0, detail: int = 0
    ) -> bytes:
        """Return an event of the present stream."""
        streams = self.root.streams
        return struct.pack(
            Event.LAYOUT, kind, detail, 0, 0, streams, stretch[0], stretch[1], subject, 0
        )

    def log(self, event: bytes) -> None:
        """A failure shows in the health, and never stops detection."""
        self.commit(event, self.root)

    def peek(self, shelf: int, age: int) -> "tuple[int, ...] | None":
        """Return the header of the item `age` before the newest, if there is one."""
        return self.header(shelf, self.root.next[shelf] - 1 - age)

    def header(self, shelf: int, number: int) -> "tuple[int, ...] | None":
        header = self.read(shelf, number, 0, RECORD_HEADER_SIZE) if number >= 0 else b""
        fields = struct.unpack(ITEM, header) if len(header) == RECORD_HEADER_SIZE else None
        return fields if fields and fields[1] == number else None

    def read(self, shelf: int, number: int, at: int, size: int) -> bytes:
        try:
            with open(self.item_path(shelf, number), "rb") as file:
                size = min(size, file.seek(0, 2) - at)
                file.seek(at)
                return file.read(size) if size > 0 else b""
        except OSError:
            return b""

    def signatures(self, owner: int, before: int) -> "Iterator[bytes]":
        """Yield, newest first, the whole sets that this model learned before this lesson."""
        for age in range(SLOTS[Ring.SIGNATURES] - 1):
            item = self.peek(Ring.SIGNATURES, age)
            if item and item[2] == owner and item[3] < before:
                content = self.read(Ring.SIGNATURES, item[1], RECORD_HEADER_SIZE, item[4])
                if crc32(content, crc32(struct.pack("<5I", *item[1:]))) == item[0]:
                    yield content
