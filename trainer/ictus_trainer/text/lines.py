"""Reads a text file's lines, in any usual encoding and with any line ends, a block at a time."""

import io
import json
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

from ictus_protocol import IctusError

from ..storage.compression import decompressed_chunks, open_decompressed
from ..storage.limits import check_size

MAX_LINE_CHARS = 1 << 20

_BLOCK_CHARS = 1 << 20
_FIRST_LINES = 1000
_FIRST_CHARS = 2 << 20


def line_error(path: Path, line: float, cause: object) -> IctusError:
    return IctusError(f"{path}, line {line:.0f}: {cause}")


def check_text_size(path: Path, max_bytes: int) -> None:
    """Refuse a file that is too large once decompressed, before parsing any of it."""
    for size in accumulate(map(len, decompressed_chunks(path))):
        check_size(size, max_bytes, f"{path}: it", "remove what is not needed")


def text_blocks(path: Path) -> Iterator[str]:
    """Yield blocks of whole lines, less the last line end. Undecodable bytes become U+FFFD."""
    with open_decompressed(path) as raw:
        file, lines_read = io.TextIOWrapper(raw, json.detect_encoding(raw.peek(4)), "replace"), 0
        while text := file.read(_BLOCK_CHARS):
            text = (text + file.readline(MAX_LINE_CHARS + 1)).removesuffix("\n")
            lines_read += text.count("\n") + 1
            if len(text) - text.rfind("\n") - 1 > MAX_LINE_CHARS:
                cause = f"it is longer than the limit of {MAX_LINE_CHARS:,} characters"
                raise line_error(path, lines_read, f"{cause}; write a row for each sample or event")
            yield text


def numbered_lines(path: Path, max_bytes: int) -> Iterator[tuple[int, str]]:
    """Yield each line that is not empty, with single spaces, and its number."""
    check_text_size(path, max_bytes)
    lines = (line for text in text_blocks(path) for line in text.split("\n"))
    return ((n, " ".join(line.split())) for n, line in enumerate(lines, 1) if line)


def first_lines(path: Path) -> list[str]:
    """Return the first lines, in which a table's header must lie."""
    first: list[str] = []
    for text in text_blocks(path):
        first += text.split("\n", _FIRST_LINES)
        if len(first) >= _FIRST_LINES or sum(map(len, first)) >= _FIRST_CHARS:
            break
    return first[:_FIRST_LINES]
