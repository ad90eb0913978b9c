"""The detectors and finished models that a study scores, each with the options that it takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ictus_device.model import Signal
from ictus_protocol import IctusError
from ictus_trainer.detectors import DetectorEntry, by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.models.model_file import Model

_OWN_OPTIONS = ("trees", "epochs", "signatures")  # which only some detectors take


@dataclass(frozen=True)
class Candidate:
    name: str
    detector: DetectorEntry
    options: Options
    model: Model | None = None  # a finished one, which no fold fits

    @property
    def signal(self) -> Signal:
        if self.model:
            return self.model.device.signal
        return self.detector.trainer().signal(self.options)

    @property
    def learns(self) -> bool:
        return self.model.device.learns if self.model else "signatures" in self.detector.options

    @property
    def borrows(self) -> bool:
        return self.detector.borrows and not self.model


def names_of_files(paths: Sequence[Path], taken: Sequence[str]) -> dict[str, Path]:
    """Call each model by its file's stem, or by its path where that would be ambiguous."""
    paths = list(dict.fromkeys(paths))
    stems = [*taken, *(path.stem for path in paths)]
    return {path.stem if stems.count(path.stem) == 1 else str(path): path for path in paths}


def _refuse_training_options(options: Options) -> None:
    for name in ("step_s", "recipe", *_OWN_OPTIONS):
        if getattr(options, name) != getattr(Options(), name):
            raise IctusError(
                f"a finished model is not trained again; leave --{name.removesuffix('_s')} out, "
                "or give a --detector"
            )


def choose(
    detectors: Sequence[str], models: Mapping[str, Model], options: Options
) -> list[Candidate]:
    """A detector is NAME or NAME:RECIPE. An option goes to those that take it, if any does."""
    named = {name: by_name(name.partition(":")[0]) for name in detectors}
    if not named:
        if not models:
            raise IctusError("there is nothing to score; give a --detector, or a finished --model")
        _refuse_training_options(options)
    elif options.recipe != Options().recipe and all(":" in name for name in named):
        raise IctusError("every --detector names its own recipe; leave --recipe out")
    for name in named.keys() & models.keys():
        raise IctusError(f"a detector and a model are both called {name}; rename the model")
    taken = {option for entry in named.values() for option in entry.options}
    candidates = []
    for name, entry in named.items():
        others = dict.fromkeys(taken - {*entry.options})
        own = replace(options, recipe=name.partition(":")[2] or options.recipe, **others)  # type: ignore[arg-type]
        entry.check_trainable()
        entry.trainer().signal(own)  # which refuses what no detector takes
        candidates.append(Candidate(name, entry, own))
    for name, model in models.items():
        signal = model.device.signal
        own = Options(signal.channels, signal.step_s, options.seed)
        candidates.append(Candidate(name, model.detector, own, model))
    return candidates
