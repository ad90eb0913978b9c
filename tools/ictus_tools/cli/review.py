"""`ictus review`."""

import getpass
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.extras import EXTRAS
from ictus_trainer.models.model_file import PRETRAINED

from ..model_names import open_model
from ..plurals import count
from . import options, terminal


def review(
    folders: options.Folders,
    reviewer: Annotated[
        str | None, Option(metavar="NAME", help="Who gives the verdicts. [default: your login]")
    ] = None,
    model: options.ModelFile = PRETRAINED,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="For the retrained model. [default: DIR/reviewed.ictus]"),
    ] = None,
    port: Annotated[
        str | None, Option(metavar="P", help="The board to upload the retrained model to.")
    ] = None,
    browser: Annotated[bool, Option(help="Open the page, or only print its address.")] = True,
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    marks: options.Marks = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
    stand_in: options.StandIn = False,
) -> None:
    """Judge each alarm and press by its EEG on a local page, and retrain on the verdicts."""
    EXTRAS["web"].require("`ictus review`")
    from ..review.collection import Collection
    from ..review.retraining import Retraining
    from ..web.review_page import serve_review_page

    open_model(model)
    overrides = parse_overrides(
        rate, unit, channels, partial, stand_in, force_unit=force_unit, marks=marks
    )
    collection = Collection(folders, terminal.warn, overrides)
    out = out or (folders[0] if folders[0].is_dir() else folders[0].parent) / "reviewed.ictus"
    retraining = Retraining(collection, model, out, port, overrides)
    with serve_review_page(collection, reviewer or getpass.getuser(), retraining) as address:
        terminal.say(f"{count(len(collection.items()), 'item')} to review; Ctrl-C ends the page")
        terminal.say(f"open {address}")
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(60)
