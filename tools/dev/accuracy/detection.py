"""The cross-validations behind docs/reference/results.md."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ictus_device.model import Signal
from ictus_protocol import IctusError
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.evaluation import MAX_FOLDS, Evaluation, Scheme, evaluate
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.recording import Recording, RecordingWarning
from ictus_trainer.signals import LONGITUDINAL_CHANNELS

from ..everyday.data import Item, read_items


def _cases(*numbers: int) -> frozenset[str]:
    return frozenset(f"chb{number:02}" for number in numbers)


ALL = _cases(*range(1, 19), 21)
FIRST_TEN = _cases(*range(1, 11))
PAPERS = ALL - _cases(6, 14, 16)
HELD_OUT = _cases(1, 2, 3, 4, 5, 7, 8, 9, 10, 21)  # from the design of EpilepsyNet

SZDB = frozenset(f"sz{number:02}" for number in range(1, 8))
SEIZEIT2 = frozenset(["sub-002"])
MITDB = frozenset(["mitdb"])

# The sources of everyday EEG that have two channels over the temples, and may be trained on.
_TEMPORAL_SOURCES = ("motor", "children", "dry", "clinic")

CAPACITIES = (2, 4, 6, 8, 10, 64)
ABLATIONS = ("default", "no-re2cons", "real-seizures", "paper")


@dataclass(frozen=True)
class Excerpt:
    patients: Sequence[Recording]
    background: Sequence[Recording]
    folder: Path

    @classmethod
    def open(cls, folder: Path) -> "Excerpt":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RecordingWarning)  # some of these have no annotations
            background = open_annotated([folder / "background"])
            ecg = open_annotated(folder / name for name in ("szdb", "seizeit2", "mitdb"))
        eeg = open_annotated(folder / "chbmit" / case for case in sorted(ALL))
        return cls([*eeg, *ecg], background, folder)

    @cached_property
    def _items(self) -> list[Item]:
        return read_items(self.folder)

    def everyday(self, set_aside: bool) -> list[Recording]:
        """Return the people who are only scored, or else those whom a forest may borrow."""
        temporal = (each for each in self._items if each.source in _TEMPORAL_SOURCES)
        return [each.recording for each in temporal if each.is_set_aside == set_aside]

    def headset(self) -> list[Recording]:
        return [each for each in self.background if each.name.startswith("headset")]

    def of(self, cases: frozenset[str]) -> list[Recording]:
        return [each for each in self.patients if each.case in cases]


@dataclass(frozen=True)
class Experiment:
    detector: str
    scheme: Scheme
    cases: frozenset[str]
    options: Options = field(default_factory=Options)
    folds: int = MAX_FOLDS
    learn: bool = False
    capacities: tuple[int, ...] = ()
    scores_background: bool = False
    tests_also: frozenset[str] = frozenset()  # cases that are never trained on
    trains_on_clinic: bool = False  # the headset recordings' licence allows testing only
    borrows: bool = False

    def signal(self) -> Signal:
        """Refuse any option that the detector does not take."""
        return by_name(self.detector).trainer().signal(self.options)

    def shortened(self) -> "Experiment":
        """Return a quick version that runs the same steps, and whose results mean nothing."""
        epochs = 1 if by_name(self.detector).has_graph else None
        trees = 2 if self.detector in ("forest", "ecg") else None
        return replace(self, folds=2, options=replace(self.options, epochs=epochs, trees=trees))

    def borrowed(self, excerpt: Excerpt) -> list[Recording]:
        return excerpt.everyday(set_aside=False) if self.borrows else []

    def run(self, excerpt: Excerpt, cache: Path) -> Evaluation:
        background = excerpt.background if self.scores_background else ()
        prefix = "headset" if self.trains_on_clinic else ""
        external = excerpt.of(self.tests_also)
        result = evaluate(
            [*excerpt.of(self.cases), *external, *background],
            by_name(self.detector),
            self.scheme,
            self.options,
            self.folds,
            learn=self.learn,
            capacities=self.capacities,
            test_only=[*external, *(each for each in background if each.name.startswith(prefix))],
            borrowed=self.borrowed(excerpt),
            cache=cache,
            jobs=1,
        )
        for name, reason in result.skipped.items():
            raise IctusError(f"a table would lack {name}: {reason}")
        return result


def _network(recipe: str, folds: int) -> Experiment:
    options = Options(recipe=recipe)
    return Experiment("epilepsynet", Scheme.UNSEEN, ALL, options, folds, True, CAPACITIES)


_PAPER, _EVERY_CHANNEL = Options(recipe="paper"), Options(channels=LONGITUDINAL_CHANNELS)

# Each has a core to itself, so the longest come first.
EXPERIMENTS = {
    "pretrained": replace(_network("pretrained", 7), scores_background=True, trains_on_clinic=True),
    "default": replace(_network("default", 7), scores_background=True),
    **{f"{recipe} in two folds": _network(recipe, 2) for recipe in reversed(ABLATIONS)},
    "forest, all channels": Experiment("forest", Scheme.PERSONAL, FIRST_TEN, _EVERY_CHANNEL),
    "forest cascade": Experiment("forest", Scheme.PERSONAL, FIRST_TEN, Options(recipe="cascade")),
    "ecg": Experiment("ecg", Scheme.UNSEEN, SZDB, folds=9, tests_also=SEIZEIT2 | MITDB),
    "forest, unseen": Experiment("forest", Scheme.UNSEEN, FIRST_TEN, scores_background=True),
    "forest": Experiment("forest", Scheme.PERSONAL, FIRST_TEN),
    "forest, borrowing": Experiment("forest", Scheme.PERSONAL, FIRST_TEN, borrows=True),
    "forest, past": Experiment("forest", Scheme.PAST, FIRST_TEN),
    "knn, paper": Experiment("knn", Scheme.PERSONAL, FIRST_TEN, _PAPER),
    "knn": Experiment("knn", Scheme.PERSONAL, FIRST_TEN),
    "knn feedback, paper": Experiment("knn", Scheme.FIRST, FIRST_TEN, _PAPER, learn=True),
    "knn feedback": Experiment("knn", Scheme.FIRST, FIRST_TEN, learn=True),
}
