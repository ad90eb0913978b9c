"""The core's QRS detector."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ._core import ffi, lib
from .memory import pointer
from .model import Signal
from .pipeline import cut
from .stream import Gap, Piece

RATE_HZ: int = lib.ICTUS_QRS_RATE_HZ
SPAN: int = lib.ICTUS_QRS_SPAN

# As ictus_beat, but a sample's number never wraps.
BEAT = np.dtype([("at", "<i8"), ("area", "<f4")])
Beats = NDArray[np.void]

_KEPT_BEAT = np.dtype([("at", "<u4"), ("area", "<f4")])
_FILTER_STEP = RATE_HZ // 10


class QrsDetector:
    """Detects the beats in one stream of filtered microvolts."""

    def __init__(self) -> None:
        self._state, self._now = ffi.new("ictus_qrs_detector *"), 0

    def feed(self, ecg: NDArray[np.floating] | Gap) -> Beats:
        """Take the next samples, and return the beats that they confirm."""
        found = [np.empty(0, BEAT)]
        # The core must not drop a beat before it is collected.
        for start in range(0, len(ecg), SPAN // 2):
            count, before = min(SPAN // 2, len(ecg) - start), self._state.found
            samples = ffi.NULL
            if not isinstance(ecg, Gap):
                samples = pointer("float", np.array(ecg[start : start + count], np.float32))
            lib.ictus_qrs_feed(self._state, samples, count)
            self._now += count
            kept = self.kept()
            found.append(kept[len(kept) - (self._state.found - before) % 2**32 :])
        return np.concatenate(found)

    def kept(self) -> Beats:
        """Return the beats of the last SPAN samples."""
        state = self._state
        beats = np.frombuffer(ffi.buffer(state.beats), _KEPT_BEAT, state.count).astype(BEAT)
        beats["at"] = self._now - (state.now - beats["at"]) % 2**32
        return beats


def detect_qrs(signal: Signal, stream: Iterable[Piece]) -> Iterator[Beats]:
    """Yield, a block at a time, the beats that a board finds in this stream."""
    if (signal.rate_hz, signal.decimation, len(signal.channels)) != (RATE_HZ, 1, 1):
        raise ValueError(f"beats are found in one channel at {RATE_HZ} Hz")
    detector = QrsDetector()
    for windows, faults in cut(replace(signal, window=_FILTER_STEP, step=_FILTER_STEP), stream):
        lost = faults & lib.ICTUS_FAULT_LOST
        edges = np.flatnonzero(np.diff(lost)) + 1
        for run, run_lost in zip(np.split(windows, edges), np.split(lost, edges), strict=True):
            yield detector.feed(Gap(run.size) if run_lost.any() else run.ravel())
