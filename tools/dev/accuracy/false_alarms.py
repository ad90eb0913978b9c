"""False alarms of the patients' models, on other people's everyday EEG.

The excerpt has too little seizure-free time for a rate. So each patient gets one model, from all
that the scheme may train on, and every model is run over the same recordings.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from ictus_device.model import DeviceModel
from ictus_device.pipeline import Decisions, trace
from ictus_device.rerun import with_other_confidence
from ictus_device.stream import Piece, split
from ictus_protocol.messages import SCORE_ONE
from ictus_trainer.detectors import by_name
from ictus_trainer.evaluation import Scheme
from ictus_trainer.progress import silent
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import Score, score_decisions
from ictus_trainer.training import TrainingSet, gather_examples

from .detection import Excerpt, Experiment

EXPERIMENTS = ("forest cascade", "forest, unseen", "forest, borrowing", "forest", "knn")
GROUPS = ("everyday", "headset")
CONFIDENCES = (0, 0.6, 0.7, 0.8, 0.9, 1)

_READ_SAMPLES = 1 << 16


def _models(experiment: Experiment, excerpt: Excerpt) -> Iterator[DeviceModel]:
    detector, own = by_name(experiment.detector), excerpt.of(experiment.cases)
    recordings = [*own, *experiment.borrowed(excerpt)]
    examples = gather_examples(recordings, detector, experiment.options, silent)
    borrowed = range(len(own), len(recordings))
    data = TrainingSet(detector, experiment.options, recordings, examples, borrowed)
    for case in sorted(experiment.cases):
        theirs = {i for i, each in enumerate(own) if each.case == case}
        others = set(range(len(own))) - theirs
        yield data.fit(left_out=theirs if experiment.scheme is Scheme.UNSEEN else others).device


def _decisions(model: DeviceModel, stream: Sequence[Piece]) -> list[Decisions]:
    """Return the model's decisions or, for a cascade, those at each of CONFIDENCES."""
    if not model.levels:
        return [trace(model, stream).decisions]
    traced = trace(model.with_confidence(SCORE_ONE), stream)
    moved = (model.with_confidence(round(each * SCORE_ONE)) for each in CONFIDENCES)
    return [with_other_confidence(traced, each).decisions for each in moved]


def measure(experiment: Experiment, excerpt: Excerpt) -> dict[str, list[dict[str, Any]]]:
    """Return each group's Scores, summed over the models: one, or one for each confidence."""
    models, signal = list(_models(experiment, excerpt)), experiment.signal()
    groups = (excerpt.everyday(set_aside=True), excerpt.headset())
    measured = {}
    for group, recordings in zip(GROUPS, groups, strict=True):
        runs = []
        for recording in recordings:
            stream = list(split(stream_of(recording, signal), _READ_SAMPLES))  # read only once
            runs += [
                [
                    score_decisions(d, signal, (), recording.duration_s)
                    for d in _decisions(m, stream)
                ]
                for m in models
            ]
        measured[group] = [asdict(sum(each, Score())) for each in zip(*runs, strict=True)]
    return measured
