"""Models in the public Python interface."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from ictus_device.model import DeviceModel
from ictus_protocol import IctusError
from ictus_tools.model_names import open_model
from ictus_trainer import training
from ictus_trainer.channel_selection import channels_to_derive
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.models import model_file
from ictus_trainer.recordings.annotations.verdicts import without_undecided
from ictus_trainer.recordings.catalogue import warn_of_unannotated

from ._recordings import Recording, opened


class Model:
    """A trained and quantised detector, as returned by `train` or `load_model`.

    Example:
        >>> model = ictus.load_model("pretrained-1")
        >>> model.channels, model.window_s, model.step_s
        (('F7-T7', 'F8-T8'), 4.0, 1.0)
    """

    def __init__(self, trained: model_file.Model, /) -> None:
        self._trained = trained

    def __repr__(self) -> str:
        return f"<ictus.Model {self.detector} on {', '.join(self.channels)}>"

    @property
    def detector(self) -> str:
        """The name of its detector, as `train` takes it."""
        return self._trained.detector.name

    @property
    def channels(self) -> tuple[str, ...]:
        """The names of the channels that it derives from a recording."""
        return self._trained.device.signal.channels

    @property
    def window_s(self) -> float:
        """The length of signal that each decision uses, in seconds."""
        return self._trained.device.signal.window_s

    @property
    def step_s(self) -> float:
        """The time between decisions, in seconds."""
        return self._trained.device.signal.step_s

    def save(self, path: str | PathLike[str]) -> None:
        """Write a model file, atomically.

        Args:
            path: The file to write, usually NAME.ictus. An existing model there is replaced.

        Raises:
            IctusError: Another kind of file is at that path, or the file cannot be written.

        Example:
            >>> ictus.load_model().save("copy.ictus")
            >>> ictus.load_model("copy.ictus").detector
            'recurrent'
        """
        model_file.check_model_path(Path(path))
        model_file.save_model(self._trained, Path(path))


def load_model(path: str | PathLike[str] | None = None) -> Model:
    """Read a model file.

    Args:
        path: A file from `Model.save` or `ictus train`, or a packaged model's name:
            "pretrained", which None means too, or the first release's "pretrained-1". A file of
            that name comes first.

    Raises:
        IctusError: The file is missing, damaged, not a model, or from a later version of Ictus.

    Example:
        >>> ictus.load_model("pretrained-1")
        <ictus.Model epilepsynet on F7-T7, F8-T8>
    """
    return Model(open_model(model_file.PRETRAINED if path is None else Path(path)))


def train(
    recordings: Iterable[Recording],
    *,
    detector: str,
    channels: str | Sequence[str] | None = None,
    step_s: float | None = None,
    recipe: str = "default",
    seed: int = 0,
) -> Model:
    """Fit and quantise a model, as `ictus train` does.

    Its three sensitivities are calibrated on recordings left out of a first fit. With none to leave
    out, they are the detector's defaults, and unmeasured.

    Args:
        recordings: The training data, from `read`.
        detector: "forest", "knn", "ecg", or "recurrent" or "epilepsynet", which need PyTorch.
        channels: The channels to derive, as a list or one string with commas. "all" is the 18 of
            the longitudinal bipolar montage. The default is F7-T7 and F8-T8, or the recipe's.
        step_s: The time between decisions, in seconds. The default is 1, or 5 for "ecg".
        recipe: "default", "paper" for the method as published, or one of the detector's own.
        seed: From 0 to 2**32 - 1. The same seed and data give the same model.

    Raises:
        IctusError: An option is invalid, a channel is missing, or there is too little data.
        TypeError: A recording is not from `read`.

    Warns:
        RecordingWarning: A recording has no annotations, and so counts as seizure-free.

    Example:
        >>> nights = [ictus.read(f"eeg/night{number}.edf") for number in (2, 3)]
        >>> ictus.train(nights, detector="knn", channels=["F8-T8"])
        <ictus.Model knn on F8-T8>
    """
    entry = by_name(detector)
    if not 0 <= seed < 2**32:
        raise IctusError(f"{seed} is not a valid seed; give one from 0 to {2**32 - 1}")
    options = Options(channels_to_derive(channels), step_s, int(seed), recipe)
    data = [without_undecided(opened(each)) for each in recordings]
    warn_of_unannotated(data)
    return Model(training.train(data, entry, options))


def device_of(model: Model) -> DeviceModel:
    if not isinstance(model, Model):
        raise TypeError(f"expected a model from ictus.train or ictus.load_model, not {model!r}")
    return model._trained.device
