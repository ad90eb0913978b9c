"""A seizure detector that learns its wearer, for MicroPython and CircuitPython.

The public names are those below, `radio.Radio`, `on_micropython.serve` and
`on_circuitpython.serve`.

Every global name and line of bytecode takes heap on a board. The compiler discards docstrings and
`if False` blocks, so imports for type checkers go in those, and not under TYPE_CHECKING.

A constant marked "from C" is written by tools/dev/generate_constants.py: change it in the core.
"""

from .heap import FrequentGc

with FrequentGc():
    from ictus_protocol import IctusError

    from .detector import Decision, Detector

__all__ = ["Decision", "Detector", "IctusError"]
