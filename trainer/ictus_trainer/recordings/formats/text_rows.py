"""Turns a table's rows into numbers, a block at a time."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...text.cells import SECONDS, Clock, Numbers, shown
from ...text.layout import SPACES, is_blank, split
from ...text.table import Table
from ..recording import Values
from ..units import MICROVOLTS, microvolts_in
from .columns import Columns

# A row of numbers has these, and then the signals. LINE is where it stands in the file.
LINE, CLOCK, COUNTER, FIRST_SIGNAL = range(4)

_LARGEST = 1e30
_MOST_VALUES = 1 << 20  # in a block


@dataclass
class Oddities:
    """What the user should hear of. Each list has the first line that it concerns."""

    cut_short: list[int] = field(default_factory=list)
    lone_empty: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class TextRows:
    table: Table
    columns: Columns
    numbers: Numbers
    clock_is_text: bool
    spaced_commas: bool  # only a comma with a space after it separates cells

    @property
    def width(self) -> int:
        return FIRST_SIGNAL + len(self.columns.signals)

    def chunks(self, oddities: Oddities | None = None) -> Iterator[bytes]:
        """Yield rows of float64, with NaN for a missing sample."""
        oddities, clock = oddities or Oddities(), Clock()
        empty = range(0)  # the lines since the last row that had only separators
        for first, lines in self._blocks(oddities):
            if not empty and (block := self._quickly(first, lines, clock)) is not None:
                yield block.tobytes()
                continue
            # Or a small file of short rows under a wide header would fill the disk.
            if sum(map(bool, lines)) * self.width > _MOST_VALUES + 2 * sum(map(len, lines)):
                raise self.table.refusal(first, "most rows lack most cells; export it again")
            rows: list[Sequence[float]] = []
            for number, cells in self.table.rows_of(lines, first):
                if not cells:
                    empty = (
                        range(empty.start, empty.stop + 1) if empty else range(number, number + 1)
                    )
                    continue
                if empty:
                    yield np.array(rows, np.float64).tobytes()
                    yield from self._in_place_of(empty, oddities)
                    rows, empty = [], range(0)
                try:
                    rows.append(self._row(number, cells, clock))
                except ValueError as error:
                    raise self.table.refusal(number, error) from error
                if len(rows) * self.width > _MOST_VALUES:
                    yield np.array(rows, np.float64).tobytes()
                    rows = []
            yield np.array(rows, np.float64).tobytes()

    def _blocks(self, oddities: Oddities) -> Iterator[tuple[int, list[str]]]:
        """A recorder that is stopped may leave half a row at the end."""
        separator, last = self.table.layout.separator, ["", ""]
        held: tuple[int, list[str]] = 0, []
        for first, lines in self.table.blocks():
            if held[1]:
                yield held
            held = first, [x.replace(", ", ";") for x in lines] if self.spaced_commas else lines
            last = [*last, *held[1][-2:]][-2:]
        before, final = (split(line, separator) for line in last)
        if not is_blank(last[1]) and re.match(r"\"?[-+]?\d", last[1]) and len(final) < len(before):
            oddities.cut_short.append(held[0] + len(held[1]) - 1)
            held[1].pop()
        yield held

    def _in_place_of(self, empty: range, oddities: Oddities) -> Iterator[bytes]:
        """With nothing to time the rows, empty ones are how a table shows missing samples."""
        if self.columns.clock is not None or self.columns.counter is not None:
            return
        if len(empty) == 1 and self.width > FIRST_SIGNAL + 1:
            oddities.lone_empty = oddities.lone_empty or [empty.start]
            return
        for line in empty:
            yield np.array([line, 0, 0, *[math.nan] * (self.width - FIRST_SIGNAL)], float).tobytes()

    def _quickly(self, first: int, lines: list[str], clock: Clock) -> Values | None:
        """Let NumPy read a block that has only whole rows of plain numbers."""
        layout, columns = self.table.layout, self.columns
        separator = None if layout.separator == SPACES else layout.separator
        if separator:
            widths = {line.count(separator) + 1 for line in lines}
        else:
            widths = {len(line.split()) for line in lines}
        if len(widths) != 1 or max(widths) > len(layout.names) or not all(map(str.strip, lines)):
            return None
        if self.numbers.mark == "," and separator != ",":
            lines = "\n".join(lines).replace(".", "!").replace(",", ".").split("\n")
        elif self.numbers.mark == ",":
            return None
        places = {CLOCK: columns.clock, COUNTER: columns.counter, LINE: columns.made_up}
        used = {at: index for at, index in places.items() if index is not None}
        used |= {FIRST_SIGNAL + n: each.index for n, each in enumerate(columns.signals)}
        converters: Any = {used[CLOCK]: clock.seconds} if self.clock_is_text else None
        try:
            read = np.loadtxt(
                lines,
                comments=None,
                delimiter=separator,
                converters=converters,
                usecols=list(used.values()),
                ndmin=2,
                quotechar='"',
            )
        except ValueError:
            return None
        if len(read) != len(lines):
            return None
        block = np.zeros((len(lines), self.width))
        block[:, list(used)] = read
        if np.isnan(block[:, :FIRST_SIGNAL]).any() or (np.abs(block) > _LARGEST).any():
            return None
        block[block[:, LINE] != 0, FIRST_SIGNAL:] = np.nan  # it has held `made_up` so far
        block[:, LINE] = np.arange(first, first + len(lines))
        return block

    def _row(self, number: int, cells: Sequence[str], clock: Clock) -> list[float]:
        columns, row = self.columns, [float(number), 0.0, 0.0]
        if columns.clock is not None:
            row[CLOCK] = self._time(cells[columns.clock], clock)
        if columns.counter is not None:
            row[COUNTER] = self.numbers.quantity(cells[columns.counter], 1, {}, "")
        if not abs(row[CLOCK]) + abs(row[COUNTER]) < _LARGEST:
            raise ValueError("this sample has no time or number; give it one, or remove the row")
        if columns.made_up is not None and self.numbers.read(cells[columns.made_up])[0] > 0:
            return row + [math.nan] * len(columns.signals)
        return row + [self._sample(cells[each.index], each.unit) for each in columns.signals]

    def _time(self, cell: str, clock: Clock) -> float:
        if self.clock_is_text:
            return clock.seconds(cell)
        clock_s = self.columns.clock_s or 1.0
        value, unit = self.numbers.read(cell)
        return self.numbers.quantity(cell, 1, SECONDS, "s") / clock_s if unit else value

    def _sample(self, cell: str, unit: str) -> float:
        value, own = self.numbers.read(cell)
        if own:
            microvolts = microvolts_in(unit)
            if microvolts is None:
                raise ValueError(f"{shown(cell)} has a unit; move it to the header, as `F7 (uV)`")
            value = self.numbers.quantity(cell, 1, MICROVOLTS, unit) / microvolts
        if abs(value) > _LARGEST:
            raise ValueError(f"{shown(cell)} is no sample; leave a missing one empty")
        return value
