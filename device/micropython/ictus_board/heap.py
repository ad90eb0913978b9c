"""Measures the interpreter's heap, and limits its fragmentation."""

import gc
import sys

WORD = 8 if sys.maxsize >> 32 else 4  # bytes in a pointer

_reserved, _is_tight = 0, False


def reserve(size: int) -> None:
    """Keep this many bytes from a model and its history, for something that allocates later."""
    global _reserved
    _reserved = size


def free_bytes() -> int:
    """Collect garbage, and return the free heap in bytes."""
    if not hasattr(gc, "mem_free"):
        return 1 << 30  # CPython, where the tests run this too
    gc.collect()
    return max(int(gc.mem_free()) - _reserved, 128)


def set_tight(is_tight: bool) -> None:
    global _is_tight
    _is_tight = is_tight


def tidy() -> None:
    """In a tight heap, collect now. What is allocated next then lies low, and not amid garbage in
    the one free block that is large enough for the FFT.
    """
    if _is_tight:
        gc.collect()


def keep_half_free() -> None:
    """Collect before garbage fills more than half the free heap. Objects that are in use then lie
    only in that half, and the other stays in one piece, which opening a file needs.
    """
    if hasattr(gc, "threshold"):
        gc.collect()
        gc.threshold(gc.mem_free() // 2)  # type: ignore[attr-defined]


def unload(*names: str) -> None:
    """Drop these modules, so that their code is collected once nothing else refers to it."""
    for name in names if hasattr(gc, "mem_free") else ():
        if sys.modules.pop(name, None):
            package, _, module = name.rpartition(".")
            delattr(sys.modules[package], module)


def unload_if_tight(*names: str) -> None:
    if _is_tight:
        unload(*names)


class FrequentGc:
    """A context in which garbage is collected often.

    Objects never move. Without this, an import's lasting objects would be scattered among its
    garbage, leaving no free block large enough for a model or a history.
    """

    def __enter__(self) -> None:
        if hasattr(gc, "threshold"):
            self._threshold = gc.threshold()
            gc.threshold(free_bytes() // 128)

    def __exit__(self, *raised: object) -> None:
        if hasattr(gc, "threshold"):
            gc.threshold(self._threshold)
