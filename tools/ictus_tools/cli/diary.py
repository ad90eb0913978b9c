"""`ictus diary`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ictus_protocol import IctusError
from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.storage.atomic import write_together

from ..plurals import count
from . import options, terminal


def diary(
    folders: options.Folders,
    out: Annotated[
        Path, Option(metavar="FILE", help="NAME.html or NAME.csv. Both are written, side by side.")
    ],
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    marks: options.Marks = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
) -> None:
    """Write a seizure diary, as a printable page and a CSV table."""
    from ..review.collection import Collection
    from ..review.diary import HOUR_S, Status, make_diary
    from ..review.diary_files import diary_page, diary_table

    if out.suffix.lower() not in (".html", ".htm", ".csv", "") or out.is_dir():
        raise IctusError(f"{out}: give --out a file's name that ends in .html or .csv")
    page = out if out.suffix.lower().startswith(".htm") else out.with_suffix(".html")
    table = out if out.suffix.lower() == ".csv" else out.with_suffix(".csv")
    overrides = parse_overrides(rate, unit, channels, partial, force_unit=force_unit, marks=marks)
    collection = Collection(folders, terminal.warn, overrides)
    if any(each.path.resolve() == table.resolve() for each in collection.sources):
        raise IctusError(f"{table}: this recording would be overwritten; choose another --out")
    made = make_diary(collection)
    write_together({page: diary_page(made, collection.problems), table: diary_table(made)})
    totals = {each: sum(e.status == each for e in made.episodes) for each in Status}
    watched_h = sum(sum(day.watched_s) for day in made.days) / HOUR_S
    terminal.say(
        f"{page} and {table}: {count(totals[Status.SEIZURE], 'seizure')}, "
        f"{totals[Status.UNSURE]} unsure, {count(totals[Status.FALSE], Status.FALSE)} and "
        f"{count(totals[Status.UNREVIEWED], Status.UNREVIEWED)}; {watched_h:.1f} h watched in "
        f"{count(len(made.days), 'day')}"
    )
    if collection.has_failures:
        raise Exit(1)
