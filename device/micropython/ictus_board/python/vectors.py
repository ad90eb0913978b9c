"""Selects the recurrent detector's vector operations, which no other detector loads.

A function for `elementwise` gets a `Value` from each `Vector`: one float at a time in plain Python,
and the whole array with ulab. So each formula is written once.
"""

try:
    from . import kernels_ulab_vectors as ops
except ImportError:
    from . import kernels_plain_vectors as ops  # type: ignore[no-redef]

if False:  # for type checkers
    from .arrays import Value, Vector

    __all__ = ["Value", "Vector", "ops"]
