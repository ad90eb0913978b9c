"""Keeps a virtual board's flash in a file, so that it persists from one command to the next."""

import mmap
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from ictus_device.flash import Flash
from ictus_protocol import IctusError
from ictus_trainer.storage.atomic import write_atomically
from ictus_trainer.storage.locks import locked

FORMAT = 1

# At the file's end in every format, so that the rest is a plain image.
_TRAILER = b"Ictus virtual flash, format %d\n" % FORMAT
_ANY_TRAILER = re.compile(rb"Ictus virtual flash, format (\d+)\n\Z")


def _check(path: Path, file: BinaryIO, image_size: int) -> None:
    size = file.seek(0, os.SEEK_END)
    file.seek(max(0, size - 2 * len(_TRAILER)))
    found = _ANY_TRAILER.search(file.read(2 * len(_TRAILER)))
    if found and int(found[1]) > FORMAT:
        raise IctusError(
            f"{path}: it has flash format {int(found[1])}, and this Ictus reads up to {FORMAT}; "
            "update Ictus"
        )
    if not found or found[0] != _TRAILER or size != image_size + len(_TRAILER):
        raise IctusError(f"{path}: this is not a virtual board's flash; name a new file")


@contextmanager
def open_flash(path: Path) -> Iterator[Flash]:
    """Map the file, creating it if it is missing. Every write goes straight to it."""
    flash = Flash()
    size = len(flash.content)
    with ExitStack() as stack:
        real = path.resolve()
        stack.enter_context(locked(real.parent / f".{real.name}.lock", path, "name another flash"))
        if not path.exists():
            write_atomically(path, bytes(flash.content) + _TRAILER)
        file = stack.enter_context(path.open("r+b"))
        _check(path, file, size)
        flash.content = mapped = mmap.mmap(file.fileno(), size)
        try:
            yield flash
        finally:
            mapped.flush()
