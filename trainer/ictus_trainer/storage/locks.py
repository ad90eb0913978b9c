"""Keeps two commands from changing one file or folder at once."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ictus_protocol import IctusError

from .atomic import make_folder


@contextmanager
def locked(lock_file: Path, what: Path, fix: str) -> Iterator[None]:
    """The system releases the lock if the process dies, so a lock file that is left is harmless."""
    from filelock import FileLock, Timeout  # slow to import

    make_folder(lock_file.parent)
    try:
        lock = FileLock(lock_file, blocking=False).acquire()
    except Timeout:
        raise IctusError(f"{what}: another command is using it; wait for that, or {fix}") from None
    except OSError as error:
        raise IctusError(f"{what}: cannot write there ({error.strerror}); {fix}") from error
    with lock:
        try:
            yield
        finally:
            with suppress(OSError):
                lock_file.unlink()


@contextmanager
def locked_output(folder: Path) -> Iterator[None]:
    with locked(folder / ".ictus.lock", folder, "choose another --out"):
        yield
