"""The sources, the people who are set aside, and the folds."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.patients import person_of
from ictus_trainer.recordings.recording import Recording

# Patterns under the data folder.
PATIENTS = {"chbmit": "chbmit", "siena": "siena"}
EVERYDAY = {
    **{name: f"everyday/{name}" for name in ("motor", "children", "dry", "daytime", "sleep")},
    "epilepsy": "everyday/epilepsy",
    "clinic": "background/clinic_*",
    "headset": "background/headset_*",
}
TEST_ONLY = ("epilepsy", "headset")  # by their licences

# Each group has one hospital and about half of the hours, and is left out whole.
_SOURCE_GROUPS = (
    ("siena", "daytime", "motor", "sleep", "headset"),
    ("chbmit", "dry", "children", "clinic", "epilepsy"),
)
_DEVELOPMENT_FOLDS, _FINAL_FOLDS = 3, 5


class Split(StrEnum):
    PEOPLE = "people"  # folds of the development people
    SOURCES = "sources"  # the development people, with whole sources left out
    FINAL = "final"  # folds of everyone, to be scored once a design is fixed


@dataclass(frozen=True)
class Item:
    recording: Recording
    source: str
    person: int  # counted from 0 in each source, in the order of their names

    @property
    def is_set_aside(self) -> bool:
        """Every third person takes no part in choosing a design."""
        return self.person % 3 == 2


def read_items(data: Path) -> list[Item]:
    items = []
    for source, pattern in (PATIENTS | EVERYDAY).items():
        recordings = open_annotated(sorted(data.glob(pattern)), Overrides(stand_in=True))
        names = [person_of(each.case) for each in recordings]
        people = sorted(set(names))
        items += [Item(r, source, people.index(n)) for r, n in zip(recordings, names, strict=True)]
    return items


def fold_of(item: Item, split: Split) -> int | None:
    """Return the fold that scores this recording, or None if the split does not use it."""
    if split is Split.FINAL:
        return item.person % _FINAL_FOLDS
    if item.is_set_aside:
        return None
    if split is Split.PEOPLE:
        return (item.person - item.person // 3) % _DEVELOPMENT_FOLDS
    return next(fold for fold, group in enumerate(_SOURCE_GROUPS) if item.source in group)


def training_set(items: Sequence[Item], split: Split, fold: int) -> list[Recording]:
    return [
        each.recording
        for each in items
        if each.source not in TEST_ONLY and fold_of(each, split) not in (fold, None)
    ]
