"""Reads a text file's lines, in any usual encoding and with any line ends, a block at a time."""

import codecs
import io
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import accumulate
from pathlib import Path

from ictus_protocol import IctusError

from ..storage.compression import open_unpacked, unpacked_chunks

MAX_LINE_CHARS = 1 << 20

_BLOCK_CHARS = 1 << 18
_HEAD_LINES = 1000
_HEAD_CHARS = 2 << 20


def check_size(path: Path, most_bytes: int) -> None:
    """Refuse a file that is larger than its kind ever is, unpacked, before parsing any of it."""
    if any(size > most_bytes for size in accumulate(map(len, unpacked_chunks(path)))):
        raise IctusError(
            f"{path}: it is larger than the limit of {most_bytes >> 20} MiB for such a file; "
            "remove what is not needed"
        )


def line_blocks(path: Path) -> Generator[list[str], None, None]:
    """Yield lines without their ends. Only ASCII carries meaning, so the rest may be garbled."""
    with open_unpacked(path) as raw:
        is_utf16 = raw.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        file = io.TextIOWrapper(raw, "utf-16" if is_utf16 else "utf-8-sig", "replace")
        lines_read = 0
        while text := file.read(_BLOCK_CHARS):
            text += file.readline(MAX_LINE_CHARS + 1)
            lines = text.removesuffix("\n").split("\n")
            lines_read += len(lines)
            if len(lines[-1]) > MAX_LINE_CHARS:
                raise IctusError(
                    f"{path}, line {lines_read}: it is longer than the limit of "
                    f"{MAX_LINE_CHARS:,} characters; write a row for each sample or event"
                )
            yield lines


def numbered_lines(path: Path, most_bytes: int) -> Iterator[tuple[int, str]]:
    """Yield each line that is not empty, with single spaces, and its number."""
    check_size(path, most_bytes)
    lines = (line for block in line_blocks(path) for line in block)
    return ((n, " ".join(line.split())) for n, line in enumerate(lines, 1) if line)


def head_of(path: Path) -> list[str]:
    """Return the first lines, in which a table's header must lie."""
    head: list[str] = []
    with closing(line_blocks(path)) as blocks:
        for lines in blocks:
            head += lines
            if len(head) >= _HEAD_LINES or sum(map(len, head)) >= _HEAD_CHARS:
                break
    return head[:_HEAD_LINES]
