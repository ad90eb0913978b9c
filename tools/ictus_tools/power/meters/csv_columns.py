"""Finds the time, the current and the marker in an export's header, with their units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ictus_protocol import IctusError
from ictus_trainer.text.cells import SECONDS, words

MILLIAMPS = {"a": 1e3, "ma": 1.0, "ua": 1e-3, "na": 1e-6}

_TIME = {"time", "timestamp", "t", "elapsed", "datetime"}
_CURRENT = {"current", "i", "idd"}
_NOT_THE_CURRENT = {"min", "max", "peak", "std", "rms", "range", "filtered", "adc", "limit"}
_MARKER = re.compile(r"\b(marker|d0|gpi ?[01])\b")


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    scale: float | None  # to seconds or milliamperes; None if the header has no unit


@dataclass(frozen=True)
class Columns:
    time: Column
    current: Column
    marker: Column | None


def is_header(cells: Sequence[str]) -> bool:
    names = [set(words(cell)) for cell in cells]
    times = [name for name in names if name & _TIME]
    return bool(times) and any(name & {*_CURRENT, "value"} for name in names if name != times[0])


def is_units(cells: Sequence[str]) -> bool:
    units = [" ".join(words(cell)) for cell in cells]
    return any(unit in MILLIAMPS or unit in SECONDS for unit in units)


def is_otii(names: Sequence[str]) -> bool:
    """Otii 3 writes a file for each channel, in SI units, with the channel in the file's name."""
    return [words(name) for name in names if name.strip()] == [["timestamp"], ["value"]]


def find_columns(path: Path, names: Sequence[str]) -> Columns:
    times = _named(names, _TIME, SECONDS)
    currents = _named(names, _CURRENT, MILLIAMPS) or _named(names, {"value"}, MILLIAMPS)
    currents = [each for each in currents if not _NOT_THE_CURRENT & set(words(each.name))]
    if len(currents) != 1:
        found = " and ".join(repr(each.name) for each in currents) or "no column"
        raise IctusError(f"{path}: {found} could be the board's current; keep one such column")
    time = next((each for each in times if each.scale), times[0])
    current = currents[0]

    is_joulescope = re.fullmatch(r"# ?time", time.name.lower()) and re.fullmatch(
        r"current|\S+\.(i|current)", current.name.lower()
    )
    if is_joulescope or (is_otii(names) and "current" in words(path.stem)):
        time = Column(time.index, time.name, SECONDS["s"])
        current = Column(current.index, current.name, MILLIAMPS["a"])
    markers = (
        Column(index, name.strip(), None)
        for index, name in enumerate(names)
        if _MARKER.search(" ".join(words(name)))
    )
    return Columns(time, current, min(markers, key=lambda each: len(each.name), default=None))


def _named(names: Sequence[str], known: set[str], units: Mapping[str, float]) -> list[Column]:
    return [
        Column(index, name.strip(), _scale(name, units))
        for index, name in enumerate(names)
        if known & set(words(name))
    ]


def _scale(name: str, units: Mapping[str, float]) -> float | None:
    """A unit fills its brackets, or else follows the quantity. `Current (10 mA)` has none."""
    bracketed = [" ".join(words(text)) for text in re.findall(r"[(\[](.*?)[)\]]", name)]
    if bracketed:
        found = {text.removeprefix("in ") for text in bracketed} & units.keys()
        return units[found.pop()] if len(found) == 1 else None
    *_, before, last = ["", *words(name)]
    return units.get(last) if before in {*_TIME, *_CURRENT, "value", "in"} else None
