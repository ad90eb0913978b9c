"""Classifies a table's columns as signals, a clock or a sample counter."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ...text.cells import SECONDS, is_missing, is_time, is_value, words
from ..montage import is_eeg_or_ecg, is_placeholder
from ..units import microvolts_in

_TIME = {"time", "times", "timestamp", "timestamps", "t", "elapsed", "datetime", "zeit", "temps"}
_COUNTERS = {"counter", "index", "sample", "samples", "n", "no", "nr", "frame", "package"}
_COUNTER_WORDS = {*_COUNTERS, "eeg", "num", "number", "id", "count"}
_EMOTIV = ("COUNTER", "INTERPOLATED")  # its tables are in microvolts, and do not say so
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in)?[\s_/.]+([^\s_/.]+)")


@dataclass(frozen=True)
class Signal:
    index: int
    name: str
    unit: str  # "" if the file does not say


@dataclass(frozen=True)
class Columns:
    signals: Sequence[Signal]
    clock: int | None = None
    clock_s: float | None = None  # the seconds in the clock's unit, if the file says
    counter: int | None = None
    interpolated: int | None = None  # flags the rows that the recorder filled in for lost ones
    unread: Sequence[str] = field(default=())  # the names of times that cannot be read


def is_units(cells: Sequence[str]) -> bool:
    def is_unit(cell: str) -> bool:
        bare = " ".join(words(cell))
        return bool(microvolts_in(bare)) or bare in SECONDS or cell[0] in "([" or ":" in cell

    given = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_unit, given)) >= len(given) > 0


def name_and_unit(heading: str) -> tuple[str, str]:
    """Split `F7 (uV)` or `F7_uV`. Brackets that hold a remark are dropped."""
    name, remarks = unicodedata.normalize("NFKC", heading).strip("' "), []
    while (match := _BRACKETED.fullmatch(name)) and match[1]:
        name = match[1].strip("' ")
        remarks.append(match[2].strip().removeprefix("in "))
    if (match := _SUFFIXED.fullmatch(name)) and microvolts_in(match[2]):
        name = match[1]
        remarks.append(match[2])
    voltages = [each for each in remarks if microvolts_in(each)]
    if len(set(map(microvolts_in, voltages))) > 1:
        return name, " and ".join(voltages)
    return name, re.sub("[\u03bc\ufffd]", "µ", next(iter(voltages or remarks), ""))


def _clock_s(name: str) -> float | None:
    found = {SECONDS[word] for word in words(name) if word in SECONDS}
    return found.pop() if len(found) == 1 else None


def _camel_words(name: str) -> list[str]:
    return words(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))


def _is_clock(name: str) -> bool:
    named = _camel_words(name)
    is_unit = len(named) == 1 and named[0] in SECONDS
    return (is_unit or bool(_TIME & {*named})) and not is_eeg_or_ecg(name_and_unit(name)[0])


def _is_counter(name: str) -> bool:
    named = {*_camel_words(name)}
    return named == {"unnamed", "0"} or bool(named & _COUNTERS and named <= _COUNTER_WORDS)


def _steps(cells: Sequence[str]) -> list[float]:
    try:
        return [b - a for a, b in pairwise(float(cell.replace(",", ".")) for cell in cells)]
    except ValueError:
        return []


def _is_counting(cells: Sequence[str]) -> bool:
    steps = _steps(cells)
    return len(steps) > 1 and max(map(steps.count, (1, 2))) >= 0.8 * len(steps)


def _is_increasing(cells: Sequence[str]) -> bool:
    steps = _steps(cells)
    return is_time(cells[0]) or (len(steps) > 100 and min(steps) >= 0 and max(steps) > 0)


def find_columns(
    names: Sequence[str], rows: Sequence[Sequence[str]], asked_for: Collection[str] = ()
) -> Columns:
    """Classify the columns from their names and the first rows.

    If any column names an electrode, another is a signal only if it is a voltage, has a placeholder
    for a name, or is in `asked_for`, whose names are in upper case.
    """
    cells = list(zip(*rows, strict=False))[: len(names)]
    numeric = [
        i for i, each in enumerate(cells) if 2 * sum(map(is_value, each[:50])) > len(each[:50])
    ]
    clocks = [i for i, name in enumerate(names) if _is_clock(name)]
    counters = [i for i, name in enumerate(names) if _is_counter(name)]
    if len(names) > 1 and not names[0] and 0 in numeric:
        if _is_counting(cells[0]):
            counters.append(0)
        elif _is_increasing(cells[0]):
            clocks.append(0)
    candidates = [Signal(i, *name_and_unit(name)) for i, name in enumerate(names)]
    is_emotiv = {*_EMOTIV} <= {each.name.upper().removeprefix("EEG.") for each in candidates}
    others = [
        each
        for each in candidates
        if each.index not in (*clocks, *counters)
        and (each.index in numeric or is_eeg_or_ecg(each.name))
        and not is_time(cells[each.index][0])
    ]
    if any(is_eeg_or_ecg(each.name) for each in others):
        others = [each for each in others if _is_wanted(each, asked_for)]
    signals = [
        Signal(each.index, each.name or f"signal {number}", each.unit or "uV" * is_emotiv)
        for number, each in enumerate(others, 1)
    ]
    readable = sorted({*clocks} & {*numeric}, key=lambda i: (is_time(cells[i][0]), i))
    return Columns(
        signals,
        readable[0] if readable else None,
        _clock_s(names[readable[0]]) if readable else None,
        next((i for i in counters if _is_counting(cells[i])), None),
        next((i for i in numeric if words(names[i])[-1:] == ["interpolated"]), None),
        () if readable else [names[i] for i in clocks],
    )


def _is_wanted(signal: Signal, asked_for: Collection[str]) -> bool:
    name = signal.name
    is_named = is_eeg_or_ecg(name) or is_placeholder(name) or name.upper() in asked_for
    return is_named or bool(microvolts_in(signal.unit))
