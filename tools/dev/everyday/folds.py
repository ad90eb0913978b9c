"""Fits a model for each fold, and runs it over the recordings that the fold leaves out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ictus_device.model import DeviceModel
from ictus_device.pipeline import trace
from ictus_device.stream import Piece
from ictus_trainer import export, network, recurrent
from ictus_trainer.calibration import LeftOut
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors import recurrent as detector
from ictus_trainer.detectors.interface import Examples, Options
from ictus_trainer.evaluation.cache import digest, digest_files
from ictus_trainer.evaluation.workers import Workers
from ictus_trainer.models.model_file import Model, load_model, save_model
from ictus_trainer.progress import silent
from ictus_trainer.recordings.recording import Recording
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.recurrent.recipe import Recipe

from .data import Item, Split, fold_of, training_set


def _fit(recordings: Sequence[Recording], recipe: Recipe, seed: int, path: Path) -> None:
    trainer, options = detector.RecurrentTrainer(recipe), Options(seed=seed)
    signal = trainer.signal(options)
    examples = Examples.pooled([trainer.examples_of(each, signal) for each in recordings])
    fit = trainer.fit(examples, options, silent)
    device = DeviceModel.assemble(
        by_name("recurrent").id, fit.alarm, signal, fit.body, fit.signatures
    )
    training = {
        "seed": seed,
        "recipe": options.recipe,
        "recordings": [each.summary() for each in recordings],
    }
    save_model(Model(device, training, fit.onnx), path)


@dataclass(frozen=True)
class Fitter:
    """Keeps each model in `cache`, where only a change to the training code makes it stale."""

    recipe: Recipe
    cache: Path
    workers: Workers

    def fit(self, sets: Sequence[Sequence[Recording]], seeds: Iterable[int]) -> list[Model]:
        files = [f for p in (export, network, recurrent) for f in Path(*p.__path__).glob("*.py")]
        code = digest_files([*files, Path(detector.__file__)])
        paths, tasks = [], []
        for recordings, seed in zip(sets, seeds, strict=False):
            names = [each.name for each in recordings]
            paths.append(self.cache / f"{digest(code, self.recipe, seed, names)}.ictus")
            if not paths[-1].exists():
                tasks.append(partial(_fit, recordings, self.recipe, seed, paths[-1]))
        self.workers.run("Training", tasks)
        return [load_model(path) for path in paths]


@dataclass(frozen=True)
class Scored:
    item: Item
    left_out: LeftOut

    @classmethod
    def of(cls, item: Item, model: DeviceModel) -> "Scored":
        recording = item.recording
        traced = trace(model, stream_of(recording, model.signal))
        return cls(item, LeftOut(model, traced, recording.seizures or (), recording.duration_s))

    def on(self, stream: Sequence[Piece], delay_s: float = 0) -> LeftOut:
        """Run the same model over an altered signal, in which the seizures come `delay_s` later."""
        model = self.left_out.model
        seizures = [replace(s, onset_s=s.onset_s + delay_s) for s in self.left_out.seizures]
        duration_s = sum(map(len, stream)) / model.signal.rate_hz
        return LeftOut(model, trace(model, stream), seizures, duration_s)


def cross_validate(items: Sequence[Item], split: Split, fitter: Fitter, seed: int) -> list[Scored]:
    """Score each recording of the split by a model that has not seen its person."""
    folds = [fold_of(each, split) for each in items]
    count = len(set(folds) - {None})
    sets = [training_set(items, split, fold) for fold in range(count)]
    models = fitter.fit(sets, range(10 * seed, 10 * seed + count))
    return [
        Scored.of(item, models[fold].device)
        for item, fold in zip(items, folds, strict=True)
        if fold is not None
    ]
