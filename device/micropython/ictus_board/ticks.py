"""Millisecond counters wrap: CircuitPython's at 2^29, and MicroPython's at a multiple of that."""

_PERIOD = 1 << 29


def elapsed_ms(since_ms: int, now_ms: int) -> int:
    return (now_ms - since_ms) & (_PERIOD - 1)
