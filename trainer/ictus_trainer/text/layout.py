"""Finds a table's separator, header and first row among the first lines of its file."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from .cells import MAX_CELL_CHARS, is_missing, is_time, is_value

SPACES = " "  # any run of white space
SPACED_COMMA = ", "  # where a comma with no space after it marks decimals

_SEPARATORS = "\t;,|"
_SAMPLE_ROWS = 20
_MAX_CELLS = 10_000  # in a line; the rest are ignored
# A spreadsheet's #REF! and a row numbered #1 are not comments. ``` fences pasted text.
_COMMENT = re.compile(r"\s*(%|```|#(?![A-Z/0]+[!?]?([\t;,|]|$)|\d+\s*[\t;,|]))")
_BLANK = re.compile(r"[\s;,|\0\x1a\"]*+")
_ONE_NUMBER = re.compile(r"-?(0|[1-9]\d*)(,\d+)?")

RowTest = Callable[[Sequence[str]], bool]


@dataclass(frozen=True)
class Layout:
    separator: str
    names: tuple[str, ...]  # each with its unit in brackets, if a row gives units; "" if unnamed
    skipped: int  # the lines before the first row


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_blank(line: str) -> bool:
    return bool(_BLANK.fullmatch(line))


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:  # a unit in brackets stays with its name
        cells = re.findall(r"\S+(?: [(\[]\S{1,20}[)\]])?", line)
    elif separator == SPACED_COMMA:
        cells = line.split(separator)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = []
    return [cell.strip().strip('"')[:MAX_CELL_CHARS] for cell in cells[:_MAX_CELLS]]


def _with_units(names: Sequence[str], units: Sequence[str]) -> tuple[str, ...]:
    pairs = zip_longest(names, (unit.strip("()[]' ") for unit in units), fillvalue="")
    return tuple(f"{name} ({unit})" if not is_missing(unit) else name for name, unit in pairs)


def _gives_units(cells: Sequence[str], is_units: RowTest) -> bool:
    return is_units(cells) or {*cells} - {""} == {"-"}


def layout_by_names(top: Sequence[str], is_header: RowTest, is_units: RowTest) -> Layout | None:
    """Find the header by its known column names. An earlier match is taken for a title."""
    found = None
    for number, line in enumerate(top, 1):
        if found:
            cells = split(line, found.separator)
            has_values = any(map(is_value, cells)) and not is_comment(line)
            if has_values and (len(cells) == len(found.names) or is_value(cells[0])):
                break
            if _gives_units(cells, is_units) and not is_header(cells):
                found = replace(found, names=_with_units(found.names, cells), skipped=number)
                continue
        by_count = sorted(_SEPARATORS, key=lambda each: -line.count(each))
        for separator in (*(each for each in by_count if each in line), "\t", SPACES):
            cells = split(line, separator)
            if is_header(cells) and not any(map(is_value, cells)):
                found = Layout(separator, tuple(cells), number)
                break
    return found


def layout_by_numbers(top: Sequence[str], is_units: RowTest) -> Layout | None:
    """Find the layout from the rows of numbers, whatever names the columns have, if any."""
    lines = [line for line in top if not is_comment(line) and re.search(r"\d", line)]
    sample = lines[len(lines) // 2 :][-_SAMPLE_ROWS:]
    separator = _separator_of(sample)
    rows = [split(line, separator) for line in sample]
    numeric = [
        index
        for index, cells in enumerate(zip_longest(*rows, fillvalue=""))
        if 2 * sum(map(is_value, cells)) > len(rows)
    ]

    def is_row(line: str) -> bool:
        cells = dict(enumerate(split(line, separator)))
        given = [cells[index] for index in numeric if not is_missing(cells.get(index, ""))]
        return 2 * len(given) > len(numeric) and all(map(is_value, given))

    first = next((n for n, line in enumerate(top) if not is_comment(line) and is_row(line)), None)
    if first is None:
        return None
    width = max(map(len, rows))
    if all(map(_ONE_NUMBER.fullmatch, sample)) and _is_one_column(top, first):
        separator, width, numeric = "\t", 1, [0]
        while first and _ONE_NUMBER.fullmatch(top[first - 1]):  # which has no decimals
            first -= 1
    # pandas numbers the columns that have no names.
    numbers = [cell for cell in split(top[first], separator) if cell]
    if len(numbers) > 1 and numbers == [str(n) for n in range(len(numbers))]:
        return Layout(separator, ("",) * width, first + 1)
    found = _header_above(top[:first], separator, numeric, width, is_units)
    if found and len(found.names) == width - 1 and top[first].startswith('"1"'):
        return replace(found, names=("", *found.names))  # R's row numbers have no name
    return found or Layout(separator, ("",) * width, first)


def _is_one_column(top: Sequence[str], first: int) -> bool:
    """Tell one column with decimal commas from two of whole numbers."""
    above = (x for x in reversed(top[:first]) if not (is_blank(x) or _ONE_NUMBER.fullmatch(x)))
    if re.fullmatch(r"[^,#%]{1,20}", next(above, "")):
        return True
    # No whole number starts with 0, and a second signal would not keep to exactly one digit.
    tails = {line.partition(",")[2] for line in top[first:]} - {"", "0"}
    return tails == {*"123456789"} or any(tail.startswith("0") for tail in tails)


def _separator_of(lines: Sequence[str]) -> str:
    """Choose the separator. A comma may be a decimal mark, and a space may be only padding."""

    def mostly(test: Callable[[str], bool]) -> bool:
        return 2 * sum(map(test, lines)) > len(lines)

    for separator in "\t;|":
        if 2 * sum(separator in line for line in lines) > len(lines):
            return separator
    if mostly(lambda line: bool(re.match(r"\d+(, -?\d+,\d+){4}", line))):
        return SPACED_COMMA
    if mostly(lambda line: len(x := line.split()) > 1 and all(map(_is_single_value, x))):
        return SPACES
    return "," if mostly(lambda line: len(split(line, ",")) > 1) else "\t"


def _is_single_value(text: str) -> bool:
    has_one_mark = text.count(",") + text.count(".") <= 1 and not text.endswith(",")
    return is_missing(text) or (has_one_mark and is_value(text.strip('"')))


def _header_above(
    lines: Sequence[str], separator: str, numeric: Sequence[int], width: int, is_units: RowTest
) -> Layout | None:
    units: Layout | None = None
    for number in range(len(lines), 0, -1):
        line = lines[number - 1]
        cells = split(line.lstrip("#% ") if is_comment(line) else line, separator)
        named = [cell for cell in cells if not is_missing(cell)]
        values = sum(is_value(cells[index]) for index in numeric if index < len(cells))
        gives_units = not units and not is_comment(line) and _gives_units(cells, is_units)
        is_sparse = len(named) < min(2, len(numeric)) and not (gives_units and len(cells) > 1)
        if 2 * values >= len(numeric) or is_sparse or is_blank(line) or is_time(cells[0]):
            continue
        if is_comment(line) and (len(cells) != width or re.search("[=:]", line)):
            continue
        if units:
            return replace(units, names=_with_units(cells, units.names))
        if not gives_units:
            return Layout(separator, tuple(cells), number)
        units = Layout(separator, tuple(cells), number)
    return units
