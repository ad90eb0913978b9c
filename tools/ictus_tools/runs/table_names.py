"""Names each recording's tables, without collisions on any file system."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count, takewhile
from pathlib import Path

from ictus_trainer.recordings.recording import recording_name

_MAX_NAME_BYTES = 235  # of a file system's 255, which leaves room for "-2_windows.tsv"


def _folded(name: str) -> str:
    """Windows and macOS ignore letter case, and macOS also how an accent is encoded."""
    return unicodedata.normalize("NFD", name).casefold()


def _short_name(path: Path) -> str:
    name = recording_name(path)
    while len(os.fsencode(name)) > _MAX_NAME_BYTES:
        name = name[:-1]
    return name


def _folders(path: Path) -> list[str]:
    """Return the folders that lead to a file. A Windows drive or share counts as one."""
    drive = re.sub(r"\W+", "-", path.drive).strip("-")
    return [drive, *path.parent.parts[1:]]


def unused_name(name: str, used: Iterable[str]) -> str:
    keys = set(map(_folded, used))
    numbered = (f"{name}-{number}" for number in count(2))
    return next(each for each in chain([name], numbered) if _folded(each) not in keys)


def distinct_names(paths: Sequence[Path]) -> list[str]:
    """Name each of these absolute paths. Equal names keep the folders that tell them apart."""
    groups = defaultdict(list)
    for index, path in enumerate(paths):
        groups[_folded(_short_name(path))].append(index)
    names = [""] * len(paths)
    for group in groups.values():
        folders = [_folders(paths[index]) for index in group]
        levels = zip(*folders, strict=False)
        shared = len(list(takewhile(lambda level: len(set(level)) == 1, levels)))
        files_in = Counter(map(tuple, folders))
        for index, folder in zip(group, folders, strict=True):
            own = [paths[index].name] if files_in[tuple(folder)] > 1 else []
            names[index] = "/".join([*folder[shared:], *own, _short_name(paths[index])])
    # Any remaining collisions differ only in case or in the encoding of accents.
    seen = set()
    for index, name in enumerate(names):
        if _folded(name) in seen:
            names[index] = unused_name(name, names)
        seen.add(_folded(names[index]))
    return names
