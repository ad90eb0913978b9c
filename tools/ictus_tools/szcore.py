"""The entry point of a container for SzCORE's benchmark: one EDF file in, and its events out.

    python -m ictus_tools.szcore INPUT.edf OUTPUT.tsv [--model FILE] [--sensitivity LEVEL]

docs/reference/szcore.md says how to build and submit the container.
"""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from ictus_device.pipeline import decide
from ictus_protocol import IctusError
from ictus_trainer.models.model_file import PRETRAINED
from ictus_trainer.recordings.catalogue import read_recording
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.storage.atomic import write_atomically

from .cli import options, run_app, terminal
from .model_names import open_model
from .runs.operating_point import decider_at
from .runs.results import Result, stream_to_decide
from .runs.tables import events_table

# EDF's date for an anonymous file. SzCORE's reader of events needs some date.
_UNDATED = datetime(1985, 1, 1)

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.command()
def annotate(
    recording: Annotated[Path, typer.Argument(help="The recording, in SzCORE's EDF.")],
    events: Annotated[Path, typer.Argument(help="The .tsv file to write.")],
    model: options.ModelFile = PRETRAINED,
    sensitivity: options.Sensitivity = None,
) -> None:
    """Write a recording's alarms as SzCORE's events. No annotation of it is read."""
    if events.exists() and events.suffix.lower() != ".tsv":
        raise IctusError(f"{events}: this exists and is no .tsv file; name the file to write")
    decider = decider_at(open_model(model).device, options.operating_point(sensitivity, None, None))
    # Nobody can pass options to a submitted container, so it uses whatever signal there is.
    source = read_recording(recording, Overrides(partial=True, stand_in=True))
    source = replace(source, start=source.start or _UNDATED)
    decisions = decide(decider, stream_to_decide(source, decider.signal))
    result = Result(source, decider.signal, decisions)
    write_atomically(events, events_table(result))
    terminal.say(f"{events}: {result.summary()[0]}")
    if result.fault_windows:
        terminal.warn(f"{result.fault_windows} windows are in fault, which SzCORE has no event for")


if __name__ == "__main__":
    run_app(app, "python -m ictus_tools.szcore")
