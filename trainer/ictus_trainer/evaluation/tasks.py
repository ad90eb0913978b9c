"""The three kinds of task in a cross-validation. Any worker can run one, and results are cached."""

import hashlib
import json
import threading
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ictus_device.model import DeviceModel, OperatingPoint, Signal
from ictus_protocol import IctusError

from ..calibration import calibrate, can_move_thresholds
from ..detectors import DetectorEntry
from ..detectors.interface import Examples, Options
from ..folds import calibration_folds
from ..recordings.recording import Recording
from ..scoring import Score
from ..training import TrainingSet, examples_of
from .arrays import pack_arrays, unpack_arrays
from .cache import Entry, recording_digest
from .trials import Outcome, try_model
from .wearing import Mistakes, Stretch

# PyTorch has one random state for a process, and a Dask worker may run tasks on several threads.
_FIT_LOCK = threading.Lock()


class Features:
    """The training examples of one recording."""

    def __init__(
        self, cache: Path, recording: Recording, detector: DetectorEntry, signal: Signal
    ) -> None:
        self.recording, self.detector, self.signal = recording, detector, signal
        self.entry = Entry.at(cache, "features", recording_digest(recording), detector.name, signal)

    def _make(self) -> bytes:
        examples = examples_of(self.recording, self.detector.trainer(), self.signal)
        return pack_arrays(examples.inputs, examples.is_seizure)

    def store(self) -> None:
        self.entry.get(self._make)

    def load(self) -> Examples:
        return self.entry.load(self._make, lambda content: Examples(*unpack_arrays(content)))


class _FitError(IctusError):
    """No model can be fitted to this fold's examples. Other folds are not affected."""


class Fitting:
    """One fold's model, with the one alarm rule that is scored.

    It is calibrated as `train` would, on a part of the fold's own training recordings.
    """

    def __init__(
        self,
        cache: Path,
        own: Sequence[Features],
        borrowed: Sequence[Features],
        options: Options,
        point: OperatingPoint,
    ) -> None:
        self.features = [*own, *borrowed] if own else []
        self.borrowed = range(len(own), len(self.features))
        self.options, self.point = options, point
        keys = [each.entry.key for each in self.features]
        self.entry = Entry.at(cache, "models", keys, len(own), options, point)

    def _make(self) -> bytes:
        if not self.features:
            raise _FitError("the scheme finds no recording to train on, or none left to test")
        recordings = [each.recording for each in self.features]
        folds = calibration_folds(recordings, None)
        tested = (recordings[i] for fold in folds for i in fold.test)
        if self.point.threshold or not can_move_thresholds(tested):
            folds = []  # a second fit would change nothing
        with _FIT_LOCK:
            examples = [each.load() for each in self.features]
            detector = self.features[0].detector
            data = TrainingSet(detector, self.options, recordings, examples, self.borrowed)
            try:
                model = data.fit().device
            except IctusError as error:
                raise _FitError(str(error)) from error
            rules = calibrate(data.decide_left_out(folds), model.alarm)
        return model.with_alarms(model.with_alarms(rules).rule_at(self.point)).data

    def store(self) -> str | None:
        """Fit and cache the model. Return the reason if that fails, and otherwise None."""
        try:
            self.entry.get(self._make)
        except _FitError as error:
            return str(error)
        return None

    def load(self) -> DeviceModel:
        return self.entry.load(self._make, DeviceModel)


class Finished:
    """A model that stands in every fold, with the one alarm rule that is scored."""

    def __init__(self, cache: Path, model: DeviceModel, point: OperatingPoint) -> None:
        self._data = model.with_alarms(model.rule_at(point)).data
        self.entry = Entry.at(cache, "models", hashlib.sha256(self._data).digest())

    def load(self) -> DeviceModel:
        return DeviceModel(self._data)


def _score_from(fields: dict[str, Any]) -> Score:
    return replace(Score(**fields), latencies_s=tuple(fields["latencies_s"]))


def _outcome_from(fields: dict[str, Any]) -> Outcome:
    levels = fields.pop("levels")
    worn = [
        Stretch(each["lessons"], _score_from(each["learning"]), _score_from(each["not_learning"]))
        for each in fields.pop("worn")
    ]
    scores = {name: list(map(_score_from, each)) for name, each in fields.items()}
    return Outcome(**scores, levels=levels, worn=worn)


class Trial:
    """One fold's model on one case's recordings. See `try_model` for the last three arguments."""

    def __init__(
        self,
        cache: Path,
        fitting: Fitting | Finished,
        tested: Sequence[Recording],
        learn_from: Sequence[int] | None,
        capacities: Sequence[int],
        mistakes: Mistakes,
    ) -> None:
        self.fitting, self.tested = fitting, tested
        self.learn_from, self.capacities, self.mistakes = learn_from, capacities, mistakes
        files = [recording_digest(each) for each in tested]
        key = fitting.entry.key
        self.entry = Entry.at(cache, "scores", key, files, learn_from, list(capacities), mistakes)

    def _make(self) -> bytes:
        model = self.fitting.load()
        outcomes = try_model(model, self.tested, self.learn_from, self.capacities, self.mistakes)
        return json.dumps([asdict(each) for each in outcomes]).encode()

    def load(self) -> list[Outcome]:
        return self.entry.load(self._make, lambda text: list(map(_outcome_from, json.loads(text))))
