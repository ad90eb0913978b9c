"""The interface between a detector and the trainer."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ictus_device.extractor import Extractor
from ictus_device.model import AlarmRule, Signal
from ictus_device.pipeline import Windows
from ictus_device.signatures import NO_SIGNATURES, Signatures, Vectors
from ictus_protocol import IctusError

from ..progress import Progress
from ..recordings.recording import Recording

_RANGES = {
    "seed": (0, 2**32 - 1),
    "trees": (1, None),
    "epochs": (1, None),
    "signatures": (2, 65535),
}


def whole_number(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Return a plain integer, which JSON can hold, or refuse the value."""
    if not isinstance(value, Integral) or not low <= int(value) <= (high or int(value)):
        allowed = f"from {low} to {high}" if high else f"of {low} or more"
        what = name if name == "seed" else f"number of {name}"
        raise IctusError(f"{value} is not a valid {what}; give one {allowed}")
    return int(value)


@dataclass(frozen=True)
class Options:
    """The user's choices. None leaves a choice to the detector."""

    channels: tuple[str, ...] | None = None
    step_s: float | None = None
    seed: int = 0
    recipe: str = "default"
    trees: int | None = None
    epochs: int | None = None
    signatures: int | None = None  # the capacity, for both classes together

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, value, low, high))

    def step_or(self, default_s: float = 1.0) -> float:
        return default_s if self.step_s is None else self.step_s

    def allow_only(
        self, detector: str, *allowed: str, recipes: Collection[str] = ("default",)
    ) -> None:
        """Refuse the options and recipes of other detectors."""
        for name in ("trees", "epochs", "signatures"):
            if name not in allowed and getattr(self, name) is not None:
                raise IctusError(f"{detector} has no --{name}; leave it out")
        if self.recipe not in recipes:
            raise IctusError(
                f"{detector} has no recipe {self.recipe!r}; choose {', '.join(recipes)}"
            )


@dataclass(frozen=True)
class Block:
    """Successive fault-free windows, the only ones that update a detector's state."""

    windows: Windows
    wanted: NDArray[np.bool_]  # the others only update the detector's state
    starts: NDArray[np.int64]  # each one's first sample in the stream


def extract_blocks(detector_id: int, blocks: Iterable[Block], signal: Signal) -> Iterator[Vectors]:
    """Yield the core's feature vectors of each block's wanted windows, for `prepare`."""
    extractor = Extractor(detector_id, signal)
    for block in blocks:
        fed = block.wanted | extractor.has_state
        yield extractor.extract(block.windows[fed], block.starts[fed])[block.wanted[fed]]


@dataclass(frozen=True)
class Examples:
    """Fault-free windows that scoring counts as inside or as outside a seizure."""

    inputs: NDArray[Any]  # a row a window, or a row a second for a SequenceTrainer
    is_seizure: NDArray[np.bool_]

    @classmethod
    def pooled(cls, parts: "Sequence[Examples]") -> "Examples":
        return cls(
            np.concatenate([each.inputs for each in parts]),
            np.concatenate([each.is_seizure for each in parts]),
        )

    def need_both_classes(self, detector: str, least: int = 1) -> None:
        inside, outside = int(self.is_seizure.sum()), int((~self.is_seizure).sum())
        if min(inside, outside) < least:
            raise IctusError(
                f"{detector} needs windows of both kinds, but there are {inside} inside a seizure "
                f"and {outside} outside; add recordings, with their annotations beside them"
            )


@dataclass(frozen=True)
class Fit:
    body: bytes  # the detector's part of the device's model
    alarm: AlarmRule
    onnx: bytes | None = None
    signatures: Signatures = NO_SIGNATURES


class Trainer(Protocol):
    # The default recipe's. In the core, a gap of `release_after` windows resets the detector.
    alarm: AlarmRule

    def signal(self, options: Options) -> Signal:
        """Return the model's input signal. Refuse here any option that does not apply."""

    def fit(self, examples: Examples, options: Options, progress: Progress) -> Fit:
        """Train. The same examples and options give the same result."""

    def benchmark_fit(self) -> Fit:
        """Return, quickly and with no data, a model with a default one's worst-case cost."""


@runtime_checkable
class WindowTrainer(Trainer, Protocol):
    """Trains on separate windows, which `training.examples_of` chooses."""

    def prepare(self, blocks: Iterable[Block], signal: Signal) -> Iterator[NDArray[Any]]:
        """Yield what `fit` needs of each block's wanted windows. The blocks are one stream's."""


@runtime_checkable
class SequenceTrainer(Trainer, Protocol):
    """Trains on continuous signal."""

    def examples_of(self, recording: Recording, signal: Signal) -> Examples:
        """Return what `fit` needs of a recording, in rows that can be pooled with another's."""
