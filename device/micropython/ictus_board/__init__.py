"""A seizure detector that learns its wearer, for MicroPython and CircuitPython.

Only the names below, `radio.Radio`, and `serve` in `on_micropython` and `on_circuitpython` are
public.
"""

from .heap import Tidy

with Tidy():
    from ictus_protocol import IctusError

    from .detector import Decision, Detector

__all__ = ["Decision", "Detector", "IctusError"]
