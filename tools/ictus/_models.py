"""Models in the public Python interface."""

import copy
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from ictus_device.model import DeviceModel, OperatingPoint
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE
from ictus_tools.model_names import open_model
from ictus_tools.report import columns
from ictus_tools.runs.operating_point import describe_rule
from ictus_trainer.models import model_file

from ._notebook import Grid, as_html


class Model:
    """A trained and quantised detector, from `train`, `personalise`, `import_network` or a file.

    Example:
        >>> model = ictus.load_model("pretrained-1")
        >>> model.channels, model.window_s, model.step_s
        (('F7-T7', 'F8-T8'), 4.0, 1.0)
    """

    def __init__(self, trained: model_file.Model, /, name: str | None = None) -> None:
        self._trained, self._name = trained, name or trained.detector.name

    def __repr__(self) -> str:
        return f"<ictus.Model {self.detector} on {', '.join(self.channels)}>"

    def _repr_html_(self) -> str:
        device, training = self._trained.device, self._trained.training
        lines = [
            f"A window of {self.window_s:g} s every {self.step_s:g} s, and {len(device.data):,} "
            f"bytes on a board. Its alarm: {describe_rule(device, OperatingPoint())}."
        ]
        tables: list[Grid] = []
        # Either part may be missing, and anyone can edit a manifest.
        with suppress(ArithmeticError, KeyError, TypeError, ValueError):
            lines.append(columns.of_quantising(training["quantising"]))
        with suppress(ArithmeticError, KeyError, TypeError, ValueError):
            shown, points = columns.PERFORMANCE, training["calibration"]["points"]
            rows = [
                [name, *(x.cell(row) for x in shown)]
                for name, row in columns.of_calibration(points)
            ]
            lines.append(f"Measured on {training['calibration']['method']}:")
            tables.append((["sensitivity", *(each.heading for each in shown)], rows))
        return as_html(f"Model {self.detector} on {', '.join(self.channels)}", lines, tables)

    @property
    def manifest(self) -> dict[str, Any]:
        """A copy of its file's manifest. "training" has how it was made, and what was measured."""
        return copy.deepcopy(self._trained.manifest)

    @property
    def detector(self) -> str:
        """The name of its detector, as `train` takes it, or "imported"."""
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
    file = model_file.PRETRAINED if path is None else Path(path)
    return Model(open_model(file), file.stem)


def trained_of(model: Model) -> model_file.Model:
    if not isinstance(model, Model):
        raise TypeError(f"expected a model from ictus.train or ictus.load_model, not {model!r}")
    return model._trained


def device_of(model: Model) -> DeviceModel:
    return trained_of(model).device


def score_of(confidence: float | None) -> int | None:
    if confidence is not None and not 0 <= confidence <= 1:
        raise IctusError(f"a confidence is from 0 to 1, not {confidence:g}")
    return None if confidence is None else round(confidence * SCORE_ONE)
