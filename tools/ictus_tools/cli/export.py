"""`ictus export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ictus_device.footprint import USUAL_PAGE_SIZE
from ictus_trainer.models.c_arrays import export_model, footprints_of

from ..model_names import open_model
from ..targets.library import export_library
from . import footprints, options, terminal


def export(
    model: Annotated[Path, Argument(help=options.MODEL_HELP)],
    out: options.OutFolder,
    library: Annotated[
        bool,
        Option("--library", help="Add the core, for CMake, Zephyr, Arduino and PlatformIO."),
    ] = False,
    history: footprints.History = None,
    seizures: footprints.Seizures = None,
    rejections: footprints.Rejections = None,
    clips: footprints.Clips = None,
    page_size: footprints.PageSize = None,
) -> None:
    """Write a model as C arrays, with its int8 ONNX graph if any, or as a whole C library."""
    opened = open_model(model)
    port = footprints.retention(history, seizures, rejections, clips), page_size or USUAL_PAGE_SIZE
    if library:
        count = len(export_library(opened, out, *port))
        terminal.say(f"{out}: a C library of {count} files; its README.md says how to build it")
        footprints.say_footprints(footprints_of(opened, *port))
        return
    for path in export_model(opened, out, *port):
        terminal.say(path)
