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

# A row of numbers has these, and then the signals. LINE is its line number in the file.
LINE, CLOCK, COUNTER, FIRST_SIGNAL = range(4)

_LARGEST = 1e30
_BLOCK_VALUES = 1 << 20


@dataclass
class RowWarnings:
    """Rows to warn of. Each list holds the first line that is affected, if any."""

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

    def chunks(self, warnings: RowWarnings | None = None) -> Iterator[bytes]:
        """Yield rows of float64, with NaN for a missing sample."""
        warnings, clock = warnings or RowWarnings(), Clock()
        empty = range(0)  # the lines since the last row that had only separators
        for first, lines in self._blocks(warnings):
            if not empty and (block := self._parse_fast(first, lines, clock)) is not None:
                yield block.tobytes()
                continue
            # A small file of short rows under a wide header would otherwise fill the disk.
            if sum(map(bool, lines)) * self.width > _BLOCK_VALUES + 2 * sum(map(len, lines)):
                raise self.table.refusal(first, "most rows lack most cells; export it again")
            rows: list[Sequence[float]] = []
            for number, cells in self.table.rows_of(lines, first):
                if not cells:
                    start = empty.start if empty else number
                    empty = range(start, start + len(empty) + 1)
                    continue
                if empty:
                    yield np.array(rows, np.float64).tobytes()
                    yield from self._missing_rows(empty, warnings)
                    rows, empty = [], range(0)
                try:
                    rows.append(self._row(number, cells, clock))
                except ValueError as error:
                    raise self.table.refusal(number, error) from error
                if len(rows) * self.width > _BLOCK_VALUES:
                    yield np.array(rows, np.float64).tobytes()
                    rows = []
            yield np.array(rows, np.float64).tobytes()

    def _blocks(self, warnings: RowWarnings) -> Iterator[tuple[int, list[str]]]:
        """Yield blocks of lines, without the partial last row that a stopped recorder may leave."""
        separator, last = self.table.layout.separator, ["", ""]
        held: tuple[int, list[str]] = 0, []
        for first, lines in self.table.blocks():
            if held[1]:
                yield held
            held = first, [x.replace(", ", ";") for x in lines] if self.spaced_commas else lines
            last = [*last, *held[1][-2:]][-2:]
        before, final = (split(line, separator) for line in last)
        if not is_blank(last[1]) and re.match(r"\"?[-+]?\d", last[1]) and len(final) < len(before):
            warnings.cut_short.append(held[0] + len(held[1]) - 1)
            held[1].pop()
        yield held

    def _missing_rows(self, empty: range, warnings: RowWarnings) -> Iterator[bytes]:
        """Yield missing samples for empty rows, if the table has no clock and no counter."""
        if self.columns.clock is not None or self.columns.counter is not None:
            return
        if len(empty) == 1 and self.width > FIRST_SIGNAL + 1:
            warnings.lone_empty = warnings.lone_empty or [empty.start]
            return
        for line in empty:
            yield np.array([line, 0, 0, *[math.nan] * (self.width - FIRST_SIGNAL)], float).tobytes()

    def _parse_fast(self, first: int, lines: list[str], clock: Clock) -> Values | None:
        """Parse a block with NumPy, or return None unless it is all full rows of plain numbers."""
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
        sources = {CLOCK: columns.clock, COUNTER: columns.counter, LINE: columns.interpolated}
        used = {at: index for at, index in sources.items() if index is not None}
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
        block[block[:, LINE] != 0, FIRST_SIGNAL:] = np.nan  # LINE still holds `interpolated`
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
        flag = columns.interpolated
        if flag is not None and self.numbers.read(cells[flag])[0] > 0:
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
            raise ValueError(f"{shown(cell)} is not a sample; leave a missing one empty")
        return value
