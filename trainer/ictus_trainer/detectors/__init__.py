"""The table of detectors. A new one is a module with a TRAINER, and a line here."""

import importlib
from dataclasses import dataclass
from typing import cast

from ictus_protocol import IctusError

from ..extras import EXTRAS
from .interface import Trainer


@dataclass(frozen=True)
class DetectorEntry:
    name: str  # also its module's
    id: int  # as in the core's table
    # Cortex-M4 cycles a decision, with all that a live board does, for estimating current where a
    # board counts none. A test holds it to `ictus bench`.
    typical_cycles: int
    has_graph: bool = False  # it is a network, trained in PyTorch and stored with its ONNX graph
    needs_seizures: bool = True  # real ones, to train on
    trains_on_labels: bool = False  # a board's, which hold e-Glass features and no signal
    borrows: bool = False  # other people's seizure-free EEG, as further negatives
    options: tuple[str, ...] = ()  # those of "trees", "epochs" and "signatures" that it takes
    takes_ecg: bool = False  # and not EEG
    cascade_id: int | None = None  # of its recipe `cascade`; the same as `id` if it is always one

    def id_of(self, recipe: str) -> int:
        return (recipe == "cascade" and self.cascade_id) or self.id

    def is_cascade(self, recipe: str) -> bool:
        return self.id_of(recipe) == self.cascade_id

    def check_trainable(self) -> None:
        """Call it before reading any recording, which may take hours."""
        if self.has_graph:
            EXTRAS["torch"].require(f"training {self.name}")

    def trainer(self) -> Trainer:
        """Import the module on demand, since detecting and replaying never need it."""
        return cast(Trainer, importlib.import_module(f"{__name__}.{self.name}").TRAINER)


DETECTORS = (
    DetectorEntry(
        "forest",
        1,
        typical_cycles=385_000,
        trains_on_labels=True,
        borrows=True,
        options=("trees",),
        cascade_id=5,
    ),
    DetectorEntry(
        "epilepsynet",
        2,
        typical_cycles=416_000,
        has_graph=True,
        needs_seizures=False,
        options=("epochs", "signatures"),
    ),
    DetectorEntry("knn", 3, typical_cycles=382_000, options=("signatures",)),
    DetectorEntry(
        "ecg", 4, typical_cycles=1_100_000, options=("trees",), takes_ecg=True, cascade_id=4
    ),
    DetectorEntry(
        "recurrent",
        6,
        typical_cycles=335_000,
        has_graph=True,
        needs_seizures=False,
        options=("epochs", "signatures"),
    ),
)
# A user's own network, which `ictus import` makes. It has no trainer, and its cost is its layers'.
IMPORTED = DetectorEntry("imported", 7, typical_cycles=0, needs_seizures=False)
RUNNABLE = (*DETECTORS, IMPORTED)


def by_name(name: str) -> DetectorEntry:
    for entry in DETECTORS:
        if entry.name == name:
            return entry
    if name == IMPORTED.name:
        raise IctusError("Ictus does not train your own network; give it to `ictus import`")
    choices = ", ".join(entry.name for entry in DETECTORS)
    raise IctusError(f"there is no detector {name!r}; choose from {choices}")


def by_id(detector_id: int) -> DetectorEntry:
    return next(entry for entry in RUNNABLE if detector_id in (entry.id, entry.cascade_id))
