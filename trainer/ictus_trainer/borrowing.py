"""Other people's everyday EEG, as further negatives for a personal model."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ictus_protocol import IctusError

from .detectors import DETECTORS, DetectorEntry
from .detectors.interface import Examples
from .recordings.patients import person_of
from .recordings.recording import Recording

# Any more would swamp the wearer's own background.
MAX_WINDOWS = 3000


def check_borrowed(
    borrowed: Sequence[Recording], others: Iterable[Recording], detector: DetectorEntry
) -> None:
    """Refuse what is not seizure-free EEG of people who are in none of the `others`."""
    if borrowed and not detector.borrows:
        able = " or ".join(entry.name for entry in DETECTORS if entry.borrows)
        raise IctusError(f"{detector.name} has no --borrow; leave it out, or use --detector {able}")
    people = {person_of(each.case) for each in others}
    for each in borrowed:
        if (person := person_of(each.case)) in people:
            raise IctusError(
                f"{each.path}: {person} is among the other recordings too; give --borrow only "
                "other people, each in a folder of their own"
            )
        if each.seizures:
            raise IctusError(f"{each.path}: it has a seizure; give --borrow only seizure-free EEG")


def thinned(borrowed: Iterable[tuple[Recording, Examples]]) -> list[Examples]:
    """Return up to MAX_WINDOWS evenly spaced windows, with an equal allowance for each person."""
    by_person = defaultdict(list)
    for recording, examples in borrowed:
        by_person[person_of(recording.case)].append(examples)
    kept = []
    for each in map(Examples.pooled, by_person.values()):
        count = min(len(each.inputs), max(MAX_WINDOWS // len(by_person), 1))
        rows = np.linspace(0, len(each.inputs), count, endpoint=False).astype(int)
        kept.append(Examples(each.inputs[rows], each.is_seizure[rows]))
    return kept
