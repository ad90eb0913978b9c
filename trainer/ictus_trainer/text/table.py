"""Reads a table's rows with pandas, a block at a time, and the numbers in its columns."""

import io
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ictus_protocol import IctusError

from .cells import MISSING, NUMBER, SECONDS, decimal_mark, shown, words
from .layout import SPACED_COMMA, SPACES, Layout, is_blank, is_comment, split
from .lines import line_error, text_blocks

# Further columns of a block: the cells in each row, and the rows of bare separators so far.
CELLS, EMPTY_ROWS = -1, -2

_FIRST_CELLS, _MIN_ROWS = 100_000, 20
_SPARE_CELLS = 1 << 20
_DIGITS = list(b"-0123456789")  # with which most rows start
_MISSING = ("", "NaN", "nan", "NA", "n/a")  # the usual ones, which pandas then reads quickly
_OPEN_QUOTE = "a quotation mark is not closed; remove it"
_TOO_WIDE = "there are more cells than columns; if commas mark decimals, separate with semicolons"


@dataclass(frozen=True)
class Table:
    path: Path
    layout: Layout
    mark: str = "."  # before decimals

    def first_rows(self, top: Sequence[str]) -> list[list[str]]:
        """Return rows from the file's first lines, unchecked but of the table's width."""
        lines = (x for x in top[self.layout.skipped :] if not (is_blank(x) or is_comment(x)))
        rows = (split(line, self.layout.separator) for line in lines)
        max_rows = max(_FIRST_CELLS // len(self.layout.names), _MIN_ROWS)
        return [row + [""] * (len(self.layout.names) - len(row)) for row in islice(rows, max_rows)]

    def with_mark_of(self, cells: Iterable[str]) -> "Table":
        try:
            return replace(self, mark=decimal_mark(cells, self.layout.separator))
        except ValueError as error:
            raise IctusError(f"{self.path}: {error}") from error

    def refuse(self, cells: pd.Series, is_bad: ArrayLike, cause: str) -> None:
        """Raise an error at the first bad cell, if there is one. `{}` in the cause shows it."""
        for at in np.flatnonzero(is_bad)[:1]:
            raise line_error(
                self.path, cells.index[at], cause.replace("{}", shown(str(cells.iloc[at])))
            )

    def blocks(
        self, text: Collection[int] = (), missing: Collection[str] = _MISSING
    ) -> Iterator[pd.DataFrame]:
        """Yield the rows by line number. Outside the columns of `text`, `missing` cells are NaN."""
        separator, read, empty_rows = self.layout.separator, 0, 0
        for block in text_blocks(self.path):
            if self.layout.separator in (SPACES, SPACED_COMMA):
                between = None if self.layout.separator == SPACES else SPACED_COMMA
                separator = "\t"
                block = "\n".join("\t".join(line.split(between)) for line in block.split("\n"))
            content = np.frombuffer(f"{block}\n".encode(), np.uint8)
            ends = np.flatnonzero(content == ord("\n")) + 1
            starts, numbers = np.append(0, ends[:-1]), read + 1 + np.arange(len(ends))
            is_row, is_empty = numbers > self.layout.skipped, np.zeros(len(ends), bool)
            leading = content[starts + (content[starts] == ord('"'))]
            for at in np.flatnonzero(is_row & ~np.isin(leading, _DIGITS, kind="table")):
                line = content[starts[at] : ends[at]].tobytes().decode()
                is_row[at] = not (is_blank(line) or is_comment(line))
                is_empty[at] = is_blank(line) and (separator in line or '"' in line)
            marks = np.flatnonzero(content == ord(separator))
            cells = pd.Series(np.diff(marks.searchsorted(ends), prepend=0) + 1, numbers)[is_row]
            if len(cells):
                kept = content if is_row.all() else content[np.repeat(is_row, ends - starts)]
                rows = self._parse(kept.tobytes(), separator, cells, text, missing)
                rows[EMPTY_ROWS] = (empty_rows + is_empty.cumsum())[rows.index - numbers[0]]
                yield rows
            read, empty_rows = numbers[-1], empty_rows + is_empty.sum()

    def _parse(
        self,
        content: bytes,
        separator: str,
        cells: pd.Series,
        text: Collection[int],
        missing: Collection[str],
    ) -> pd.DataFrame:
        """`cells` has the count of cells on each line of the content, by its number."""
        width, first = len(self.layout.names), cells.index[0]
        columns = range(max(width, cells.max()))
        # A small file of short rows under a wide header would otherwise fill the memory.
        if len(cells) * len(columns) > _SPARE_CELLS + 2 * len(content):
            raise line_error(self.path, first, "most rows lack most cells; export it again")
        by_column: Any = {each: missing for each in columns if each not in text}
        try:
            rows = pd.read_csv(
                io.BytesIO(content),
                sep=separator,
                names=columns,
                dtype=dict.fromkeys(text, object),
                decimal=self.mark,
                na_values=by_column if text else list(missing),
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            )
        except pd.errors.ParserError as error:
            line = cells.index[content.count(b"\n", 0, max(content.rfind(b'"'), 0))]
            raise line_error(self.path, line, _OPEN_QUOTE) from error
        if len(rows) < len(cells):  # a quoted cell has several lines, unless it swallowed rows
            joined = rows.map(str).sum(axis=1)
            breaks = joined.str.count("\n")
            cells = cells.iloc[(breaks + 1).cumsum() - breaks - 1]
            has_rows = joined.str.count(f"[{separator}]") >= width - 1
            self.refuse(cells, (breaks > 0) & has_rows, _OPEN_QUOTE)
        rows.index = cells.index
        if len(columns) > width:
            self.refuse(cells, rows.iloc[:, width:].notna().any(axis=1), _TOO_WIDE)
        return pd.concat([rows.iloc[:, :width], cells.rename(CELLS)], axis=1)

    def numbers(
        self,
        cells: pd.Series,
        scale: float = 1.0,
        units: Mapping[str, float] = SECONDS,
        bad_unit: str = "has an unknown unit; write it as 12.5 s",
    ) -> NDArray[np.float64]:
        """Return each number times `scale`, or times its own unit's entry. A missing one is NaN."""
        if cells.dtype.kind in "fiu":
            return np.asarray(cells.to_numpy(float) * scale)
        text = cells.astype(object).fillna("").astype(str).str.normalize("NFKC").str.strip()
        parts = text.str.replace("\u2212", "-").str.extract(f"^{NUMBER.pattern}$").fillna("")
        own, other = re.escape(self.mark), "," if self.mark == "." else r"\."
        thousands = rf"['\u2019\s]|(?<=\d){other}(?=\d{{3}}({other}\d{{3}}){{0,9}}{own})"
        digits = parts[0].str.replace(thousands, "", regex=True)
        if self.mark == ",":  # swap the marks, so that a stray point is refused
            digits = digits.str.translate(str.maketrans(",.", ".,"))
        values = pd.to_numeric(digits, errors="coerce").to_numpy(float)
        cause = f"{{}} is not a number like the others; write it as 12{self.mark}5"
        self.refuse(cells, np.isnan(values) & ~text.str.lower().isin(MISSING), cause)
        scales = {x: units.get(" ".join(words(x))) for x in parts[1].unique()} | {"": scale}
        self.refuse(cells, [scales[x] is None for x in parts[1]], "{} " + bad_unit)
        return np.asarray(values * parts[1].map(scales).to_numpy(float))
