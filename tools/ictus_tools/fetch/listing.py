"""Reads a database's SHA256SUMS.txt, which is its list of files, and chooses from it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from ictus_protocol import IctusError
from ictus_trainer.recordings.file_types import is_recording

from .databases import Database

LIST_NAME = "SHA256SUMS.txt"

_LINE = re.compile(r"([0-9a-fA-F]{64}) [ *]?(?:\./)?(.+)")


def read_listing(url: str, content: bytes) -> dict[str, str]:
    """Return each file's path and SHA-256. Every path stays inside the folder that it is put in."""
    checksums: dict[str, str] = {}
    for number, line in enumerate(content.decode("utf-8-sig", "replace").splitlines(), 1):
        if not line.strip():
            continue
        parts = _LINE.fullmatch(line)
        if parts is None:
            raise IctusError(
                f"{url}, line {number}: it is not a checksum and a path; "
                "check --mirror, and that the network needs no sign-in"
            )
        checksum, path = parts[1].lower(), parts[2]
        if not all(map(_is_plain_name, path.split("/"))):
            raise IctusError(
                f"{url}, line {number}: {path!r} could lead outside the folder, so nothing is "
                "fetched; use another --mirror"
            )
        if checksums.setdefault(path, checksum) != checksum:
            raise IctusError(f"{url}: it gives {path} two checksums; use another --mirror")
    checksums.pop(LIST_NAME, None)  # no file can hold its own checksum
    if not checksums:
        raise IctusError(f"{url}: it lists no files; use another --mirror")
    return checksums


def _is_plain_name(name: str) -> bool:
    """Windows also has drives and backslashes, and drops a name's last dots and spaces."""
    return name.strip(". ") != "" and name.isprintable() and not set(name) & set("\\:")


def choose(
    database: Database, checksums: Mapping[str, str], patients: Sequence[str] | None
) -> list[str]:
    """Return the paths of these patients, or of all, and those of the whole database.

    Recordings come last. One that an interruption left without its annotations would count as
    seizure-free.
    """
    owners = {path: database.patient_of(path) for path in checksums}
    known = {name.lower(): name for name in owners.values() if name}
    for name in patients or ():
        if name.lower() not in known:
            raise IctusError(
                f"the database has no patient {name!r}; "
                f"choose from {', '.join(sorted(known.values()))}"
            )
    wanted = {None, *(known[name.lower()] for name in patients or known)}
    paths = [path for path, owner in owners.items() if owner in wanted]
    return sorted(paths, key=lambda path: (is_recording(Path(path)), path))
