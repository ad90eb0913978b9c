"""`ictus export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from ictus_trainer.models.c_arrays import export_model

from ..model_names import open_model
from . import options, terminal


def export(
    model: Annotated[Path, Argument(help=options.MODEL_HELP)], out: options.OutFolder
) -> None:
    """Write a model as C arrays, with its int8 ONNX graph if any."""
    for path in export_model(open_model(model), out):
        terminal.say(path)
