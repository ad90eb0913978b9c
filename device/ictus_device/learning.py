"""The core's learning and its labeler, run on the desktop without a board around them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus_protocol.messages import Verdict

from ._core import ffi, lib
from .memory import Pointer, aligned_copy, allocate, pointer
from .model import DeviceModel, Signal
from .pipeline import Windower, blocks, decide
from .signatures import Signatures, Vectors
from .stream import Piece

HISTORY_S: int = lib.ICTUS_HISTORY_S
MAX_HISTORY_S: int = lib.ICTUS_MAX_HISTORY_S
MIN_SEIZURE_S: int = lib.ICTUS_MIN_SEIZURE_S
MAX_SEIZURE_S: int = lib.ICTUS_MAX_SEIZURE_S

# The layout of ictus_row.
ROW = np.dtype([("codes", "u1", 10), ("evidence", "u1", 2), ("bands", "u1", 3), ("flags", "u1")])


@dataclass(frozen=True)
class Batch:
    """Windows of one class, and where they came from."""

    vectors: Vectors
    seizure: bool
    origin: int
    lesson: int


def _in_c(batches: Sequence[Batch], length: int) -> tuple[Pointer, object]:
    """Return an array of ictus_batch, and the memory that it points into."""
    if any(batch.vectors.shape[1:] != (length,) for batch in batches):
        raise ValueError("these vectors are another detector's")
    fields = [
        (
            pointer("int16_t", np.ascontiguousarray(batch.vectors, np.int16)),
            pointer("uint8_t", np.ones(len(batch.vectors), np.uint8)),
            len(batch.vectors),
            (batch.lesson, 1, batch.seizure, batch.origin),
        )
        for batch in batches
    ]
    return ffi.new("ictus_batch[]", fields), fields


def learn(model: DeviceModel, lessons: Iterable[Sequence[Batch]]) -> tuple[DeviceModel, list[int]]:
    """Return the model with the signatures that a board would have, and each lesson's Verdict.

    A lesson's first batch has the class that it teaches. Those of the other are its background.
    """
    if not model.learns:
        raise ValueError("this detector has no signatures")
    packed, verdicts = model.signatures.pack().ljust(model.signatures_bytes, b"\0"), []
    for batches in lessons:
        memory, (in_c, _kept_alive) = aligned_copy(packed), _in_c(batches, model.signatures.length)
        threshold = model.alarm.threshold
        verdicts.append(lib.ictus_guard_learn(model.handle, memory, in_c, len(batches), threshold))
        if verdicts[-1] != Verdict.LABEL_ONLY:
            packed = bytes(ffi.buffer(memory))
    return model.with_signatures(Signatures.unpack(packed)), verdicts


@dataclass(frozen=True)
class SearchResult:
    """The interval that is most like a seizure, in seconds from the stream's start."""

    onset_s: int
    end_s: int
    stands_out: bool


class History:
    """A board's history of a stream, but with room for any number of `seconds`.

    `signal` is the history's own: one or two channels, filtered and windowed as a forest's.
    `model` is the board's, and reads the same stream. Only a recurrent one makes a difference.
    """

    def __init__(
        self,
        signal: Signal,
        stream: Sequence[Piece],
        seconds: int,
        model: DeviceModel | None = None,
    ) -> None:
        if not 0 < seconds <= MAX_HISTORY_S:
            raise ValueError(f"a history holds 1 to {MAX_HISTORY_S} seconds")
        if (signal.length, signal.step_s) != (lib.ICTUS_EGLASS_SAMPLES, 1):
            raise ValueError("a history takes an e-Glass window every second")
        self._history, self._rows = ffi.new("ictus_history *"), ffi.new("ictus_row[]", seconds)
        lib.ictus_history_start(self._history, self._rows, seconds)
        windower = Windower(signal)
        for samples, count, _ in blocks(signal, stream):
            lib.desktop_record(self._history, windower.handle, samples, count)
        if model and (calm_below := lib.desktop_calm_below(model.handle)):
            held = np.arange(self._history.first, self._history.end)
            calm = held[decide(model, stream)["score"][held] < calm_below] % seconds
            flags = np.frombuffer(ffi.buffer(self._rows), ROW)["flags"]
            flags[calm[flags[calm] == 0]] = lib.ICTUS_ROW_CALM

    @property
    def rows(self) -> NDArray[np.void]:
        """A row a second, oldest first."""
        held = range(self._history.first, self._history.end)
        return np.frombuffer(ffi.buffer(self._rows), ROW).take(held, mode="wrap")

    def search(self, usual_s: int, published: bool = False) -> SearchResult | None:
        """Return None if there is too little signal to search."""
        if not MIN_SEIZURE_S <= usual_s <= MAX_SEIZURE_S:
            raise ValueError(f"a seizure lasts {MIN_SEIZURE_S} to {MAX_SEIZURE_S} s")
        if published:
            scratch = allocate(lib.ictus_search_published_scratch_size(len(self._rows)))
            found = lib.ictus_search_published(self._history, usual_s, scratch)
        else:
            scratch = allocate(lib.ictus_search_fitted_scratch_size(len(self._rows)))
            found = lib.ictus_search_fitted(self._history, usual_s, (0, 2**32 - 1), scratch)
        onset_s, end_s = found.interval.onset_s, found.interval.end_s
        return SearchResult(onset_s, end_s, found.stands_out) if end_s else None
