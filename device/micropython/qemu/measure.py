"""The part of the benchmark that runs on the board. It prints each metric's name and values."""

import gc
import sys
from array import array

import ictus
import micropython

_TIMER, _INSTRUCTIONS_PER_TICK = 0x40000000, 40  # 25 MHz, where an instruction takes a nanosecond
_MASK = 0x3FFFFFFF
_ROW_SIZE = 16

if sys.platform == "qemu":
    from machine import mem32

    mem32[_TIMER + 8] = mem32[_TIMER + 4] = _MASK  # its reload value and its count
    mem32[_TIMER] = 1
    _UNIT, _COUNT = _INSTRUCTIONS_PER_TICK, _TIMER + 4

    def _now() -> int:
        return -int(mem32[_COUNT])

    _allocated = micropython.mem_total
else:
    from time import ticks_us as _now  # type: ignore[attr-defined]

    _UNIT = 1
    _allocated = int


def decisions(history_s: "int | None") -> None:
    """Feed samples.bin a step at a time."""
    detector = ictus.Detector("model.bin", history_s=history_s)
    samples = array("h", bytearray(2 * detector.step * len(detector.channels)))
    print("engine", detector.engine, detector.history_s)
    with open("samples.bin", "rb") as file:
        while file.readinto(samples):
            allocated, start = _allocated(), _now()
            decision = detector.feed(samples)
            elapsed, allocated = _now() - start & _MASK, _allocated() - allocated
            print("step", elapsed * _UNIT, allocated, decision.state if decision else "none")
    gc.collect()
    print("heap", gc.mem_alloc())  # type: ignore[attr-defined]


def search(usual_s: int) -> None:
    """Search the hour of history in rows.bin, which would be too slow to record here."""
    from ictus.python.history import History
    from ictus.python.search_fitted import search

    history = History(3600)
    with open("rows.bin", "rb") as file:
        history.end = file.readinto(history.rows) // _ROW_SIZE
    start = _now()
    found = search(history, usual_s, (0, _MASK))
    print("search", (_now() - start & _MASK) * _UNIT, *found or ())
