"""Opens the model that a user names: a file, or one of those in the package."""

from pathlib import Path

from ictus_device.model import DeviceModel
from ictus_trainer.models.model_file import PRETRAINED, PRETRAINED_1, Model, load_model

PACKAGED = {"pretrained": PRETRAINED, "pretrained-1": PRETRAINED_1}


def model_path(name: Path) -> Path:
    """A file of that name comes before a packaged model."""
    return name if name.is_file() else PACKAGED.get(str(name), name)


def open_model(name: Path) -> Model:
    return load_model(model_path(name))


def packaged_name(crc: int) -> str | None:
    """Return the name of the packaged model that has this CRC, if any."""
    return next((name for name in PACKAGED if packaged(name).crc == crc), None)


def packaged(name: str) -> DeviceModel:
    return load_model(PACKAGED[name]).device
