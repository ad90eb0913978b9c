"""Size limits on files, and bounded JSON parsing; see docs/reference/limits.md."""

import json
import math
from pathlib import Path
from typing import Any

from ictus_protocol import IctusError

MIB, TIB = 1 << 20, 1 << 40

MAX_FILE_BYTES = 2 * TIB  # of a recording, once decompressed
MAX_MODEL_FILE_BYTES = 96 * MIB
MAX_DEVICE_MODEL_BYTES = 64 * MIB
MAX_MANIFEST_BYTES = 4 * MIB
MAX_GRAPH_BYTES = 16 * MIB
MAX_PULLED_LABEL_BYTES = 1 * MIB
MAX_STATE_BYTES = 16 * MIB
MAX_JSON_DEPTH = 16


def check_size(size: int, max_bytes: int, what: object, fix: str) -> None:
    """Refuse a size over `max_bytes`. `what` is the message's subject, and names the file."""
    if size > max_bytes:
        stated = f"{max_bytes // TIB} TiB" if max_bytes >= TIB else f"{max_bytes // MIB} MiB"
        raise IctusError(f"{what} is over the limit of {stated}; {fix}")


def read_at_most(path: Path, max_bytes: int, fix: str) -> bytes:
    with path.open("rb") as file:
        content = file.read(max_bytes + 1)
    check_size(len(content), max_bytes, f"{path}: it", fix)
    return content


def check_format(found: int, newest: int, what: str) -> None:
    if found > newest:
        raise IctusError(f"{what} {found}, and this Ictus reads up to {newest}; update Ictus")


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number


def parse_versioned(text: bytes) -> dict[str, Any]:
    """Return a JSON object whose `format` is a positive integer, or raise ValueError.

    The result has no NaN, infinity or deep nesting, so it can be written as JSON again.
    """
    try:
        content = json.loads(text, parse_float=_finite, parse_constant=_finite)
    except RecursionError as error:
        raise ValueError("it is nested too deeply") from error
    version = content.get("format") if isinstance(content, dict) else None
    if type(version) is not int or not 0 < version < 1 << 32:
        raise ValueError("it names no format")
    level: list[Any] = [content]
    for _ in range(MAX_JSON_DEPTH):
        inside = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in inside for item in items if isinstance(item, dict | list)]
    if level:
        raise ValueError("it is nested too deeply")
    return dict(content)
