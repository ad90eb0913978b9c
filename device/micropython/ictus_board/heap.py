"""The interpreter's heap, as far as each interpreter lets a program see it."""

import gc
import sys

WORD = 8 if sys.maxsize >> 32 else 4  # bytes in a pointer


def free_bytes() -> int:
    """Collect the garbage, and return what is then free."""
    if not hasattr(gc, "mem_free"):
        return 1 << 30  # CPython, where the tests run this too
    gc.collect()
    return int(gc.mem_free())


class Tidy:
    """Collects garbage often while it is entered.

    Objects never move, so what lives on from an import would otherwise lie scattered between its
    garbage, and leave no gap large enough for a model or a history.
    """

    def __enter__(self) -> None:
        if hasattr(gc, "threshold"):
            self._threshold = gc.threshold()
            gc.threshold(free_bytes() // 128)

    def __exit__(self, *raised: object) -> None:
        if hasattr(gc, "threshold"):
            gc.threshold(self._threshold)
