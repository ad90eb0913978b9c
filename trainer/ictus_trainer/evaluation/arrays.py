"""Arrays in the cache, one after another in NumPy's format."""

import io
import math
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

_VERSION = (1, 0)


def pack_arrays(*arrays: NDArray[Any]) -> bytes:
    buffer = io.BytesIO()
    for array in arrays:
        npy.write_array(buffer, array, _VERSION, allow_pickle=False)
    return buffer.getvalue()


def unpack_arrays(content: bytes) -> list[NDArray[Any]]:
    """Check each header's size against the content first, since NumPy allocates it unchecked."""
    buffer, arrays = io.BytesIO(content), []
    while (start := buffer.tell()) < len(content):
        if npy.read_magic(buffer) != _VERSION:
            raise ValueError("an array has another version")
        shape, _, kind = npy.read_array_header_1_0(buffer)
        if not 0 <= math.prod(shape) * max(kind.itemsize, 1) <= len(content) - buffer.tell():
            raise ValueError("an array is shorter than its header says")
        buffer.seek(start)
        arrays.append(np.load(buffer, allow_pickle=False))
    return arrays
