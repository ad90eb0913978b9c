"""`ictus fetch`."""

from pathlib import Path
from typing import Annotated
from urllib.parse import quote

from typer import Argument, Option

from ictus_protocol import IctusError

from ..fetch import databases
from ..fetch.listing import LIST_NAME, choose, read_listing
from . import terminal

_NAMES = ", ".join(databases.DATABASES)


def fetch(
    dataset: Annotated[str, Argument(metavar="DATASET", help=f"One of {_NAMES}.")],
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to put its files in.")],
    patients: Annotated[
        str | None, Option(metavar="A,B", help="Only these, such as chb01,chb02 or PN00.")
    ] = None,
    mirror: Annotated[
        str | None, Option(metavar="URL", help=f"A copy of {databases.PHYSIONET} to use instead.")
    ] = None,
) -> None:
    """Download a PhysioNet database. Rerun to resume or verify."""
    import requests

    from ..fetch.download import Downloader, FileError

    database = databases.DATABASES.get(dataset.lower())
    if database is None:
        raise IctusError(f"there is no database {dataset!r}; choose from {_NAMES}")
    names = None if patients is None else [name.strip() for name in patients.split(",")]
    base = f"{(databases.PHYSIONET if mirror is None else mirror).rstrip('/')}/{database.folder}/"
    terminal.say(database.notice())

    with requests.Session() as session:
        downloader = Downloader(session)
        checksums = read_listing(base + LIST_NAME, downloader.read(base + LIST_NAME))
        paths, failed = choose(database, checksums, names), 0
        for number, path in enumerate(paths, 1):
            url, target = base + quote(path), folder / path
            try:
                with terminal.progress() as progress:
                    is_new = downloader.save(url, target, checksums[path], progress)
            except FileError as error:
                terminal.warn(error)
                failed += 1
            else:
                outcome = "fetched" if is_new else "already here"
                terminal.note(f"{number} of {len(paths)}: {path} {outcome}")
    if failed:
        raise IctusError(
            f"{folder}: {failed} of {len(paths)} files are missing or differ; see the warnings"
        )
    terminal.say(f"{folder}: {len(paths)} files match their checksums")
