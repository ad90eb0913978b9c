"""The virtual board's flash."""

import mmap

from ._core import lib

PAGE_SIZE = 2048
WORD: int = lib.ICTUS_FLASH_WORD

# Room for knn with 8,000 vectors of 32 channels. A flash file's layout depends on this.
_SLOT_SIZE = 3 << 20
_ERASED = b"\xff"


class Flash:
    """Flash with the STM32L4's rules: erased by the page, and each word written once."""

    def __init__(self, slot_size: int = _SLOT_SIZE, signatures_size: int = _SLOT_SIZE) -> None:
        self.slot_size, self.signatures_size = slot_size, signatures_size
        size = 2 * slot_size + lib.ICTUS_STORE_SIZE(signatures_size)
        # Before a board starts, this may be replaced by a mapped file of the same size.
        self.content: bytearray | mmap.mmap = bytearray(_ERASED) * size

    def erase(self, offset: int) -> bool:
        if offset % PAGE_SIZE or offset >= len(self.content):
            return False
        self.content[offset : offset + PAGE_SIZE] = _ERASED * PAGE_SIZE
        return True

    def program(self, offset: int, words: bytes) -> bool:
        span = slice(offset, offset + len(words))
        if offset % WORD or len(words) % WORD or self.content[span] != _ERASED * len(words):
            return False
        self.content[span] = words
        return True
