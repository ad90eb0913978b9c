"""Any detector's features, computed by the core, so that training sees what a board will."""

import numpy as np
from numpy.typing import NDArray

from ._core import ffi, lib
from .memory import allocate, pointer
from .model import Signal
from .pipeline import Windower, Windows
from .signatures import Vectors


class Extractor:
    """Runs a detector's feature extraction over one stream, with no trained model.

    `lengths` has the vector's length at each level of a cascade, or one length for another
    detector. A detector whose features come from a trained network has no extractor.
    """

    def __init__(self, detector_id: int, signal: Signal) -> None:
        self._shape, self._windower = (len(signal.channels), signal.length), Windower(signal)
        self._model, layout = ffi.new("ictus_model *"), ffi.new("ictus_detector_layout *")
        if not lib.desktop_untrained(self._model, detector_id, self._windower.signal, layout):
            raise ValueError(f"detector {detector_id} cannot extract features from {signal}")
        self._state, self._scratch = allocate(layout.state_size), allocate(layout.scratch_size)
        self.has_state: bool = layout.state_size > 0
        self.lengths: tuple[int, ...] = tuple(filter(None, layout.lengths))

    def extract(self, windows: Windows, starts: NDArray[np.int64]) -> Vectors:
        """Return the vectors of the next fault-free windows, which begin at these samples.

        A window in which the detector finds nothing to score gets a vector of zeroes.
        """
        if windows.shape != (len(starts), *self._shape):
            raise ValueError(f"these features take windows of shape {self._shape}")
        vectors = np.zeros((len(windows), self.lengths[-1]), np.int16)
        lib.desktop_extract(
            *(self._model, self._state, self._scratch),
            pointer("float", np.ascontiguousarray(windows, np.float32)),
            pointer("uint32_t", starts.astype(np.uint32)),
            *(len(windows), len(self.lengths), self.lengths[-1]),
            pointer("int16_t", vectors),
        )
        return vectors
