"""Reads a table's rows, however it was saved, without holding the file in memory."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from ictus_protocol import IctusError

from .cells import Numbers, decimal_mark
from .layout import SPACES, Layout, is_blank, is_comment, split
from .lines import line_blocks, line_error

_FIRST_CELLS, _MIN_ROWS = 100_000, 20


@dataclass(frozen=True)
class Table:
    path: Path
    layout: Layout

    def refusal(self, line: int, cause: object) -> IctusError:
        return line_error(self.path, line, cause)

    def first_rows(self, top: Sequence[str]) -> list[list[str]]:
        """Return rows from the file's first lines, unchecked but of the table's width."""
        lines = (x for x in top[self.layout.skipped :] if not (is_blank(x) or is_comment(x)))
        rows = (split(line, self.layout.separator) for line in lines)
        max_rows = max(_FIRST_CELLS // len(self.layout.names), _MIN_ROWS)
        return [row + [""] * (len(self.layout.names) - len(row)) for row in islice(rows, max_rows)]

    def numbers(self, rows: Iterable[Sequence[str]], columns: Sequence[int]) -> Numbers:
        """Return a reader for the decimal mark that these columns have in these rows."""
        cells = (row[index] for row in rows for index in columns)
        try:
            return Numbers(decimal_mark(cells, self.layout.separator))
        except ValueError as error:
            raise IctusError(f"{self.path}: {error}") from error

    def blocks(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the lines below the header, in blocks, each with its first line's number."""
        read = 0
        for lines in line_blocks(self.path):
            skipped = max(self.layout.skipped - read, 0)
            if skipped < len(lines):
                yield read + skipped + 1, lines[skipped:]
            read += len(lines)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row that is not empty, with a cell for each column, and its line's number."""
        lines = chain.from_iterable(lines for _, lines in self.blocks())
        return (each for each in self.rows_of(lines, self.layout.skipped + 1) if each[1])

    def rows_of(self, lines: Iterable[str], first: int) -> Iterator[tuple[int, list[str]]]:
        """Like `rows`, but also yield a row that has only separators, as an empty list."""
        separator, width = self.layout.separator, len(self.layout.names)
        kept = (x if x[:1].isdigit() or (x.strip(" ") and not is_comment(x)) else "" for x in lines)
        if separator == SPACES:
            kept, separator = ("\t".join(line.split()) for line in kept), "\t"
        reader, number = csv.reader(kept, delimiter=separator, skipinitialspace=True), first
        try:
            for row in reader:
                following = first + reader.line_num
                if following > number + 1 and "".join(row).count(separator) >= width - 1:
                    raise ValueError("a quotation mark is not closed; remove it")
                if not is_blank("".join(row)):
                    yield number, row if len(row) == width else _to_width(row, width)
                elif len(row) > 1 or row == [""]:
                    yield number, []
                number = following
        except (ValueError, csv.Error) as error:
            raise self.refusal(number, error) from error


def _to_width(row: list[str], width: int) -> list[str]:
    if any(cell.strip() for cell in row[width:]):
        raise ValueError(
            "there are more cells than columns; if commas mark decimals, separate with semicolons"
        )
    return row[:width] + [""] * (width - len(row))
