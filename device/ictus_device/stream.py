"""What is fed to the core: blocks of samples, and gaps where samples are missing."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike, NDArray

# [sample][channel]: the low 16 bits of each count. The core works on differences, so a value
# that wraps around is no error.
Samples = NDArray[np.int16]

# Stored samples are read this many at a time: enough to hide Python's overhead, and few enough for
# a channel's floats to stay in the processor's cache.
_READ_SAMPLES = 1 << 15


@dataclass(frozen=True)
class Gap:
    """Samples that were never recorded. Time passes, and the windows over it are faults."""

    count: int

    def __len__(self) -> int:
        return self.count


@dataclass(frozen=True)
class Stored:
    """Samples that stay in a file, which `split` reads a block at a time."""

    count: int
    # Yields them from the start, in blocks of the given size and then the rest. A block
    # in which samples turn out to be missing comes in parts, with a Gap for those.
    read: Callable[[int], Iterator[Samples | Gap]]

    def __len__(self) -> int:
        return self.count

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Samples:
        """Read them all, for NumPy to take them as an array. That suits only short recordings."""
        pieces = list(self.read(_READ_SAMPLES))
        blocks = [piece for piece in pieces if not isinstance(piece, Gap)]
        if len(blocks) < len(pieces):
            raise ValueError("an array cannot hold missing samples")
        return np.concatenate(blocks, dtype=dtype)


Piece = Samples | Stored | Gap


def to_samples(microvolts: NDArray[np.floating], uv_per_count: float) -> Samples:
    """Round microvolts to counts and keep their low 16 bits."""
    return np.rint(microvolts / uv_per_count).astype(np.int64).astype(np.int16)


def split(stream: Iterable[Piece], limit: int) -> Iterator[Samples | Gap]:
    """Cut a stream into pieces of at most `limit` samples."""
    for piece in stream:
        if isinstance(piece, Stored):
            # A multiple of `limit`, so that a board's frames are all full.
            yield from split(piece.read(_READ_SAMPLES // limit * limit or _READ_SAMPLES), limit)
            continue
        for start in range(0, len(piece), limit):
            if isinstance(piece, Gap):
                yield Gap(min(limit, len(piece) - start))
            else:
                yield piece[start : start + limit]
