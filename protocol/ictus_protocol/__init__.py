"""Frames and messages of the serial protocol in protocol/SPEC.md.

The package keeps to the subset of Python that MicroPython runs: no dataclasses, enums or typing.
A definition marked "from C" is written by tools/dev/generate_constants.py: change it in the core.
"""

from .errors import IctusError

__all__ = ["IctusError"]
