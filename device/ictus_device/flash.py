"""The virtual board's flash."""

import mmap
from dataclasses import dataclass

from ._core import lib

PAGE_SIZE = 2048
WORD: int = lib.ICTUS_FLASH_WORD
MAX_WORD: int = lib.ICTUS_MAX_WRITE_SIZE

# The least and the most that a port may have.
PAGE_LIMITS: tuple[int, int] = lib.ICTUS_MIN_PAGE_SIZE, lib.ICTUS_MAX_PAGE_SIZE
HISTORY_LIMITS_S: tuple[int, int] = lib.ICTUS_MIN_PORT_HISTORY_S, lib.ICTUS_MAX_PORT_HISTORY_S
LABEL_LIMITS: tuple[int, int] = 1, lib.ICTUS_MAX_LABELS
CLIP_LIMITS: tuple[int, int] = 0, lib.ICTUS_CLIP_CELLS

# Room for knn with 8,000 vectors of 32 channels. A flash file's layout depends on this.
_SLOT_SIZE = 3 << 20
_ERASED = b"\xff"


@dataclass(frozen=True)
class Geometry:
    """What a flash erases and programs at once, in bytes. The default is the STM32L4's."""

    page_size: int = PAGE_SIZE
    write_size: int = WORD


@dataclass(frozen=True)
class Retention:
    """How much a board keeps. The fields are those of its port."""

    history_s: int = lib.ICTUS_HISTORY_S
    seizures: int = lib.ICTUS_LABELS
    rejections: int = lib.ICTUS_LABELS
    clips: int = lib.ICTUS_CLIPS

    def store_bytes(self, page_size: int, signatures_size: int) -> int:
        return int(lib.ICTUS_STORE_SIZE(page_size, signatures_size, self.seizures, self.rejections))


DEFAULT_GEOMETRY, DEFAULT_RETENTION = Geometry(), Retention()


class Flash:
    """Flash that is erased by the page, and in which each word is written once."""

    def __init__(
        self,
        slot_size: int = _SLOT_SIZE,
        signatures_size: int = _SLOT_SIZE,
        geometry: Geometry = DEFAULT_GEOMETRY,
        retention: Retention = DEFAULT_RETENTION,
    ) -> None:
        self.slot_size, self.signatures_size = slot_size, signatures_size
        self.geometry, self.retention = geometry, retention
        size = 2 * slot_size + retention.store_bytes(geometry.page_size, signatures_size)
        # Before a board starts, this may be replaced by a mapped file of the same size.
        self.content: bytearray | mmap.mmap = bytearray(_ERASED) * size

    def erase(self, offset: int) -> bool:
        size = self.geometry.page_size
        if offset % size or offset >= len(self.content):
            return False
        self.content[offset : offset + size] = _ERASED * size
        return True

    def program(self, offset: int, words: bytes) -> bool:
        span, word = slice(offset, offset + len(words)), self.geometry.write_size
        if offset % word or len(words) % word or self.content[span] != _ERASED * len(words):
            return False
        self.content[span] = words
        return True
