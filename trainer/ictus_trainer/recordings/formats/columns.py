"""Classifies a table's columns as signals, a clock, a sample counter or labels."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ...text.cells import SECONDS, camel_words, float_or_nan, is_missing, is_time, is_value, words
from ..montage import is_eeg_or_ecg, is_placeholder
from ..units import microvolts_in

_TIME = {"time", "times", "timestamp", "timestamps", "t", "elapsed", "datetime", "zeit", "temps"}
_COUNTERS = {"counter", "index", "sample", "samples", "n", "no", "nr", "frame", "package"}
_COUNTER_WORDS = {*_COUNTERS, "eeg", "num", "number", "id", "count"}
_LABELS = re.compile(
    r"(is )?(seizure|sz|ictal)s?( label| flag)?|(class )?labels?|class|target|annotations?|events?"
)
_EMOTIV = ("COUNTER", "INTERPOLATED")  # its tables are in microvolts, and do not say so
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in)?[\s_/.,]+([^\s_/.,]+)")


@dataclass(frozen=True)
class Signal:
    index: int
    name: str
    unit: str  # "" if the file does not say


@dataclass(frozen=True)
class Columns:
    signals: Sequence[Signal]
    clock: int | None
    clock_s: float | None  # the seconds in the clock's unit, if the file says
    counter: int | None
    interpolated: int | None  # flags the rows that the recorder filled in for lost ones
    labels: int | None
    unread: Sequence[str]  # the names of times that cannot be read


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


def unix_time_s(cell: str) -> float | None:
    """Return the seconds since 1970, if the cell could be those or milliseconds."""
    return next((x for unit in (1, 1000) if 1e9 <= (x := float_or_nan(cell) / unit) < 4e9), None)


def _clock_s(name: str) -> float | None:
    found = {SECONDS[word] for word in words(name) if word in SECONDS}
    return found.pop() if len(found) == 1 else None


def _is_clock(name: str) -> bool:
    named = camel_words(name)
    is_unit = len(named) == 1 and named[0] in SECONDS
    return (is_unit or bool(_TIME & {*named})) and not is_eeg_or_ecg(name_and_unit(name)[0])


def _is_counter(name: str) -> bool:
    named = {*camel_words(name)}
    return named == {"unnamed", "0"} or bool(named & _COUNTERS and named <= _COUNTER_WORDS)


def _steps(cells: Sequence[str]) -> list[float]:
    return list(np.diff([x for x in map(float_or_nan, cells) if abs(x) < 1e30]))


def _is_counting(cells: Sequence[str]) -> bool:
    steps = _steps(cells)
    return len(steps) > 1 and max(map(steps.count, (1, 2))) >= 0.8 * len(steps)


def _looks_like_a_clock(cells: Sequence[str], is_first: bool) -> bool:
    if is_time(cells[0]):
        return True
    if unix_time_s(cells[0]):  # times of arrival may step back a little
        return len(steps := _steps(cells)) > 1 and float(np.quantile(steps, 0.2)) >= 0 < sum(steps)
    return is_first and len(steps := _steps(cells)) > 100 and min(steps) >= 0 < max(steps)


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
    labels = [i for i, name in enumerate(names) if _LABELS.fullmatch(" ".join(camel_words(name)))]
    for i in numeric if len(names) > 1 else ():
        if i == 0 and not names[i] and _is_counting(cells[i]):
            counters.append(i)
        elif (not names[i] or not clocks) and _looks_like_a_clock(cells[i], not (i or names[i])):
            clocks.append(i)
    candidates = [Signal(i, *name_and_unit(name)) for i, name in enumerate(names)]
    is_emotiv = {*_EMOTIV} <= {each.name.upper().removeprefix("EEG.") for each in candidates}
    others = [
        each
        for each in candidates
        if each.index not in (*clocks, *counters, *labels)
        and (each.index in numeric or is_eeg_or_ecg(each.name))
        and not is_time(cells[each.index][0])
    ]
    if openbci := [each for each in others if each.name.upper().startswith("EXG CHANNEL")]:
        others = openbci
    elif any(is_eeg_or_ecg(each.name) for each in others):
        others = [each for each in others if _is_wanted(each, asked_for)]
    unit = "uV" if is_emotiv or openbci else ""
    signals = [
        Signal(each.index, each.name or f"signal {number}", each.unit or unit)
        for number, each in enumerate(others, 1)
    ]
    readable = sorted({*clocks} & {*numeric}, key=lambda i: (is_time(cells[i][0]), i))
    return Columns(
        signals,
        readable[0] if readable else None,
        _clock_s(names[readable[0]]) if readable else None,
        next((i for i in counters if _is_counting(cells[i])), None),
        next((i for i in numeric if words(names[i])[-1:] == ["interpolated"]), None),
        next(iter(labels), None),
        () if readable else [names[i] for i in clocks],
    )


def _is_wanted(signal: Signal, asked_for: Collection[str]) -> bool:
    name = signal.name
    is_named = is_eeg_or_ecg(name) or is_placeholder(name) or name.upper() in asked_for
    return is_named or bool(microvolts_in(signal.unit))
