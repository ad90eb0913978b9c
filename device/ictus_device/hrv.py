"""The ECG detector's vectors, at every level, so that training sees what a board will compute."""

import numpy as np
from numpy.typing import NDArray

from ._core import lib
from .memory import allocate, pointer
from .pipeline import Windows
from .qrs import SPAN

LEVEL_LENGTHS: tuple[int, int] = (lib.ICTUS_ECG_LEVEL_1, lib.ICTUS_ECG_LEVEL_2)


class HrvExtractor:
    """Follows one stream's fault-free windows."""

    def __init__(self) -> None:
        self._state = allocate(lib.desktop_ecg_state_size())

    def describe(self, windows: Windows, starts: NDArray[np.int64]) -> NDArray[np.int16]:
        """Return the vectors of windows that begin at these samples; zeroes for too few beats."""
        if windows.shape != (len(starts), 1, SPAN):
            raise ValueError(f"these features take windows of one lead and {SPAN} samples")
        vectors = np.zeros((len(windows), LEVEL_LENGTHS[-1]), np.int16)
        lib.desktop_ecg(
            self._state,
            pointer("float", np.ascontiguousarray(windows, np.float32)),
            pointer("uint32_t", starts.astype(np.uint32)),
            len(windows),
            pointer("int16_t", vectors),
        )
        return vectors
