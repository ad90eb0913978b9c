"""Recordings as unbroken runs of filtered EEG, sorted into seizures and seizure-free intervals."""

import zlib
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 64

# A second of a recording. A run is the seconds between two gaps. A source is told by its sampling
# rate, which is the one trace of an amplifier that every file has.
SECOND = np.dtype(
    [("samples", "f4", (2, RATE_HZ)), ("starts_run", "?"), ("person", "u4"), ("source", "u4")]
)

Eeg = NDArray[np.float32]  # [channel][time], in microvolts at RATE_HZ

MIN_SEIZURE_S = 10
MIN_BACKGROUND_S = 5
_BEFORE_S, _AFTER_S = 1, 3  # around a seizure, where its annotation may be off
_RECOVERY_S = 30  # of EEG that is kept with a seizure, after its end


def identifier(*parts: object) -> int:
    return zlib.crc32(repr(parts).encode())


@dataclass(frozen=True)
class Seizure:
    eeg: Eeg  # from its onset, and on past its end
    duration_s: int
    person: int


@dataclass(frozen=True)
class Background:
    eeg: Eeg
    source: int


@dataclass(frozen=True)
class Run:
    eeg: Eeg
    is_seizure: NDArray[np.bool_]  # of each second
    person: int


@dataclass(frozen=True)
class Corpus:
    runs: list[Run]
    seizures: list[Seizure]
    backgrounds: dict[int, list[Background]]  # by person

    @classmethod
    def of(cls, seconds: NDArray[np.void], is_seizure: NDArray[np.bool_]) -> "Corpus":
        runs, seizures, backgrounds = [], [], defaultdict(list)
        for first, end in pairwise([*np.flatnonzero(seconds["starts_run"]), len(seconds)]):
            eeg = seconds["samples"][first:end].transpose(1, 0, 2).reshape(2, -1)
            person, source = int(seconds["person"][first]), int(seconds["source"][first])
            inside, length = is_seizure[first:end], end - first
            runs.append(Run(eeg, inside, person))
            edges = [0, *(np.flatnonzero(np.diff(inside)) + 1), length]
            for start, stop, following in zip(edges, edges[1:], [*edges[2:], length], strict=False):
                if inside[start] and stop - start >= MIN_SEIZURE_S:
                    kept = slice(start * RATE_HZ, min(following, stop + _RECOVERY_S) * RATE_HZ)
                    seizures.append(Seizure(eeg[:, kept], stop - start, person))
                elif not inside[start]:
                    # A run's first second holds the filter's transient.
                    start += _AFTER_S if start else 1
                    stop -= _BEFORE_S if stop < length else 0
                    if stop - start >= MIN_BACKGROUND_S:
                        kept = slice(start * RATE_HZ, stop * RATE_HZ)
                        backgrounds[person].append(Background(eeg[:, kept], source))
        return cls(runs, seizures, dict(backgrounds))
