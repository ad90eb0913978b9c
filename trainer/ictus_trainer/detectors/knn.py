"""The adaptive nearest-neighbour detector (Ibrahim and Majzoub).

A 2 s window has six unscaled features a channel: the entropies of D4, D5, D6, A6 and the window
itself, and its standard deviation. Three stored windows vote, and two of three decisions make a
seizure. `--recipe paper` has the published 23 channels and 8,000 vectors, and the default what fits
a board. Both depart from the paper by a 0.25 Hz high-pass, and by storing windows from every
training record and not only from the first.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ictus_device.extractor import Extractor
from ictus_device.model import AlarmRule, Signal
from ictus_device.signatures import Signatures, Vectors
from ictus_protocol import IctusError
from ictus_protocol.messages import Origin

from ..progress import Progress, silent
from ..signals import LONGITUDINAL_CHANNELS, RATE_HZ, TEMPORAL_CHANNELS, unfiltered_signal
from . import by_name
from .interface import Block, Examples, Fit, Options, extract_blocks

_WINDOW = 2 * RATE_HZ
_NEIGHBOURS = 3
_ALARM = AlarmRule(threshold=5000, smoothing=3, raise_after=3, release_after=5)

# As CHB-MIT lists them, with T8-P8 twice.
_CHB_MIT_CHANNELS = (*LONGITUDINAL_CHANNELS, "P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "T8-P8")


@dataclass(frozen=True)
class _Recipe:
    channels: tuple[str, ...]
    capacity: int
    alarm: AlarmRule


_RECIPES = {
    "default": _Recipe(TEMPORAL_CHANNELS, capacity=450, alarm=_ALARM),
    "paper": _Recipe(_CHB_MIT_CHANNELS, capacity=8000, alarm=replace(_ALARM, raise_after=1)),
}


def _sample(examples: Examples, capacity: int, rng: np.random.Generator) -> list[int]:
    """Choose the windows to store. If not all fit, seizures may have up to half of the capacity."""
    free, seizures = (rng.permutation(np.flatnonzero(examples.is_seizure == c)) for c in (0, 1))
    seizures = seizures[: max(capacity // 2, capacity - len(free))]
    return sorted([*seizures, *free[: capacity - len(seizures)]])


class KnnTrainer:
    alarm = _ALARM

    def signal(self, options: Options) -> Signal:
        options.allow_only("knn", "signatures", recipes=_RECIPES)
        channels = options.channels or _RECIPES[options.recipe].channels
        return unfiltered_signal(channels, options.step_or(), _WINDOW)

    def prepare(self, blocks: Iterable[Block], signal: Signal) -> Iterator[Vectors]:
        return extract_blocks(by_name("knn").id, blocks, signal)

    def fit(self, examples: Examples, options: Options, progress: Progress) -> Fit:
        examples.need_both_classes("knn", _NEIGHBOURS - 1)
        recipe = _RECIPES[options.recipe]
        capacity = options.signatures or recipe.capacity
        if capacity < 2 * _NEIGHBOURS:
            raise IctusError(f"knn needs at least {2 * _NEIGHBOURS} --signatures; raise it")
        kept = _sample(examples, capacity, np.random.default_rng(options.seed))
        signatures = Signatures.of(
            examples.inputs[kept],
            examples.is_seizure[kept],
            Origin.TRAINING,
            capacity,
            options.seed,
        )
        return Fit(b"", recipe.alarm, signatures=signatures)

    def benchmark_fit(self) -> Fit:
        rng, recipe = np.random.default_rng(0), _RECIPES["default"]
        shape = (recipe.capacity, *Extractor(by_name("knn").id, self.signal(Options())).lengths)
        vectors = rng.integers(0, 2000, shape, np.int16)
        return self.fit(Examples(vectors, rng.random(len(vectors)) < 0.5), Options(), silent)


TRAINER = KnnTrainer()
