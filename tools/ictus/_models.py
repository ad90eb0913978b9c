"""Models, as the Python interface shows them."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from ictus_device.model import DeviceModel
from ictus_protocol import IctusError
from ictus_tools.channel_lists import channel_labels
from ictus_trainer import training
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.recordings.catalogue import warn_of_unlabelled
from ictus_trainer.storage import model_file

from ._recordings import Recording, as_listed, opened


class Model:
    """A trained detector, from `train` or `load_model`."""

    def __init__(self, trained: model_file.Model, /) -> None:
        self._trained = trained

    def __repr__(self) -> str:
        return f"<ictus.Model {self.detector} on {', '.join(self.channels)}>"

    @property
    def detector(self) -> str:
        return self._trained.detector.name

    @property
    def channels(self) -> tuple[str, ...]:
        """Those that it derives from a recording."""
        return self._trained.device.signal.channels

    @property
    def window_s(self) -> float:
        """How much signal a decision looks at."""
        return self._trained.device.signal.window_s

    @property
    def step_s(self) -> float:
        """The time between decisions."""
        return self._trained.device.signal.step_s

    def save(self, path: str | PathLike[str]) -> None:
        """Write a model file. It replaces another model, and never any other kind of file."""
        model_file.check_model_path(Path(path))
        model_file.save_model(self._trained, Path(path))


def load_model(path: str | PathLike[str] | None = None) -> Model:
    """Read a model file, or with no path the pretrained model."""
    return Model(model_file.load_model(model_file.PRETRAINED if path is None else Path(path)))


def train(
    recordings: Iterable[Recording],
    *,
    detector: str,
    channels: str | Sequence[str] | None = None,
    step_s: float | None = None,
    recipe: str = "default",
    seed: int = 0,
) -> Model:
    """Fit a model, as `ictus train` does. A recording with no labels counts as seizure-free."""
    entry = by_name(detector)
    if not 0 <= seed < 2**32:
        raise IctusError(f"{seed} is no seed; give one from 0 to {2**32 - 1}")
    options = Options(channel_labels(as_listed(channels)), step_s, int(seed), recipe)
    data = [opened(each) for each in recordings]
    warn_of_unlabelled(data)
    return Model(training.train(data, entry, options))


def device_of(model: Model) -> DeviceModel:
    if not isinstance(model, Model):
        raise TypeError(f"expected a model from ictus.train or ictus.load_model, not {model!r}")
    return model._trained.device
