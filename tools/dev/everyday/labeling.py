"""Places each seizure at random in EEG tiled from its patient's seizure-free intervals.

The usual length is the mean of the patient's other seizures, or a new board's if there are none.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from ictus_device.label import Label
from ictus_device.learning import HISTORY_S, History, SearchResult
from ictus_device.model import DeviceModel
from ictus_device.pipeline import decide
from ictus_device.stream import Gap, Samples, split
from ictus_protocol.messages import Action
from ictus_tools.boards.board import RefusedError
from ictus_tools.boards.memory import act, pull
from ictus_tools.boards.ports import VIRTUAL, connect
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.labeling import labeler_signal
from ictus_trainer.recordings.recording import Recording, Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import Score, score_decisions
from ictus_trainer.signals import RATE_HZ
from ictus_trainer.training import train

from .folds import Scored
from .lessons import cases

_CASES = tuple(f"chb{number:02}" for number in (1, 2, 3, 4, 5, 7, 8, 9, 10))

Patients = Sequence[Sequence[Scored]]  # whose recordings have one seizure each

_MINUTES = 20
_DEFAULT_USUAL_S = 60
_MIN_RECORDS = 3  # for self-training, so that each forest has two seizures


def groups(scored: Sequence[Scored]) -> dict[str, Patients]:
    """Return the patients who took no part in choosing the search's constants."""
    patients = cases(scored)
    return {
        "chbmit": [each for each in patients if each[0].item.recording.case in _CASES],
        "siena": [each for each in patients if each[0].item.source == "siena"],
    }


@dataclass(frozen=True, eq=False)
class _Record:
    recording: Recording
    model: DeviceModel
    seizure: Span
    inside: Samples
    outside: tuple[Samples, Samples]

    @classmethod
    def read(cls, scored: Scored) -> "_Record":
        recording, (seizure,) = scored.item.recording, scored.left_out.seizures
        pieces = split(stream_of(recording, labeler_signal()), 1 << 20)
        samples = np.concatenate([each for each in pieces if not isinstance(each, Gap)])
        edges = [round(seizure.onset_s * RATE_HZ), round(seizure.end_s * RATE_HZ)]
        before, inside, after = np.split(samples, edges)
        return cls(recording, scored.left_out.model, seizure, inside, (before, after))


def _read(patients: Patients) -> list[list[_Record]]:
    return [list(map(_Record.read, recordings)) for recordings in patients]


def _usual_s(records: Sequence[_Record]) -> int:
    return round(fmean([each.seizure.duration_s for each in records] or [_DEFAULT_USUAL_S]))


def _tiles(records: Sequence[_Record], rng: np.random.Generator, minutes: int) -> list[Samples]:
    free = [part for each in records for part in each.outside]
    tiled: list[Samples] = []
    while sum(map(len, tiled)) < minutes * 60 * RATE_HZ:
        tiled.append(free[rng.integers(len(free))])
    return tiled


@dataclass(frozen=True)
class _Placement:
    stream: list[Samples]
    seizure: Span
    usual_s: int

    def error_s(self, found: SearchResult | None) -> float:
        if found is None:
            return math.inf
        return (
            abs(found.onset_s - self.seizure.onset_s) + abs(found.end_s - self.seizure.end_s)
        ) / 2


def _place(
    record: _Record, patient: Sequence[_Record], rng: np.random.Generator, minutes: int = _MINUTES
) -> _Placement:
    stream = _tiles(patient, rng, minutes)
    at = rng.integers(1, len(stream))
    seizure = Span(sum(map(len, stream[:at])) / RATE_HZ, record.seizure.duration_s)
    usual_s = _usual_s([each for each in patient if each is not record])
    return _Placement([*stream[:at], record.inside, *stream[at:]], seizure, usual_s)


def search_errors_s(patients: Patients, minutes: int, placements: int) -> dict[str, list[float]]:
    """Return each search's errors."""
    rng, signal, errors_s = np.random.default_rng(0), labeler_signal(), defaultdict(list)
    for patient in _read(patients):
        for record in patient * placements:
            placed = _place(record, patient, rng, minutes)
            history = History(signal, placed.stream, HISTORY_S, record.model)
            found = history.search(placed.usual_s)
            errors_s["fitted"].append(placed.error_s(found))
            found = found if _stands_out(found) else None
            errors_s["fitted, and it stands out"].append(placed.error_s(found))
            errors_s["published"].append(placed.error_s(history.search(placed.usual_s, True)))
    return dict(errors_s)


def _stands_out(found: SearchResult | None) -> bool:
    return found is not None and found.stands_out


def accidental_press(scored: Scored) -> tuple[bool, ...]:
    """Return whether a press at its end finds something, with the model's scores and without."""
    signal, models = labeler_signal(), (scored.left_out.model, None)
    stream = list(split(stream_of(scored.item.recording, signal), 1 << 20))
    histories = (History(signal, stream, HISTORY_S, each) for each in models)
    return tuple(_stands_out(each.search(_DEFAULT_USUAL_S)) for each in histories)


def _labels_of_a_board(records: Sequence[_Record], rng: np.random.Generator) -> list[Label]:
    """Give a virtual board each seizure, in these records' background, and press its button."""
    model = records[0].model
    with connect(VIRTUAL) as board:
        board.install(model)
        for record in records:
            placed = _place(record, records, rng)
            board.start()
            for piece in board.pieces(model.signal, placed.stream):
                board.feed(piece)
            try:
                act(board, Action.PRESS, placed.usual_s)
            except RefusedError:  # nothing stood out
                continue
        return pull(board).labels


def _annotated_by_search(records: Sequence[_Record], rng: np.random.Generator) -> list[Recording]:
    """Annotate each record with the search's result, as the paper does. It may fall outside."""
    signal, recordings = labeler_signal(), []
    for record in records:
        placed, spans = _place(record, records, rng), []
        if found := History(signal, placed.stream, HISTORY_S, record.model).search(placed.usual_s):
            shift_s = record.seizure.onset_s - placed.seizure.onset_s
            onset_s = max(found.onset_s + shift_s, 0)
            end_s = min(found.end_s + shift_s, record.recording.duration_s)
            spans = [Span(onset_s, end_s - onset_s)] if end_s > onset_s else []
        recordings.append(replace(record.recording, seizures=tuple(spans)))
    return recordings


def self_trained_gmeans(patients: Patients) -> dict[str, list[float]]:
    """Return each patient's gmean, leaving a record out, for each source of labels."""
    rng, forest, gmeans = np.random.default_rng(2), by_name("forest"), defaultdict(list)
    search_rng = np.random.default_rng(3)
    for patient in _read([each for each in patients if len(each) >= _MIN_RECORDS]):
        scores: dict[str, Score] = defaultdict(Score)
        for tested in patient:
            others = [each for each in patient if each is not tested]
            models = {
                "experts": train([each.recording for each in others], forest, Options(), folds=0),
                "search": train(
                    _annotated_by_search(others, search_rng), forest, Options(), folds=0
                ),
                "board": train([], forest, Options(), labels=_labels_of_a_board(others, rng)),
            }
            for source, model in models.items():
                signal = model.device.signal
                decisions = decide(model.device, stream_of(tested.recording, signal))
                scores[source] += score_decisions(decisions, signal, [tested.seizure])
        for source, score in scores.items():
            gmeans[source].append(score.gmean or 0.0)
    return dict(gmeans)
