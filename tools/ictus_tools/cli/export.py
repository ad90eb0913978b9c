"""`ictus export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from ictus_trainer.models.c_arrays import export_model
from ictus_trainer.models.model_file import load_model

from . import options, terminal


def export(model: Annotated[Path, Argument(help="A model file.")], out: options.OutFolder) -> None:
    """Write a model as C arrays, with its int8 ONNX graph if any."""
    for path in export_model(load_model(model), out):
        terminal.say(path)
