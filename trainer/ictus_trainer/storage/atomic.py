"""Atomic writes: a reader finds a file's old content or its new content, never a part."""

import errno
import os
import signal
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from ictus_protocol import IctusError

Content = bytes | str | Iterator[str]  # text is written as UTF-8, with its newlines as they are

_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP")


def _is_out_of_space(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def describe_os_error(error: OSError) -> str:
    """Return a message for an error that no caller has explained."""
    cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or error
    if _is_out_of_space(error):
        return f"{cause}; free some space, in the folder for temporary files too"
    return str(cause)


def _fix(error: OSError) -> str:
    if _is_out_of_space(error):
        return "free some space or choose another --out"
    if isinstance(error, PermissionError):  # which on Windows is also what an open file gives
        return "check that you may write there and that it is not open, or choose another --out"
    return "choose another --out"


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise IctusError(
            f"{folder}: cannot make this folder ({error.strerror}); {_fix(error)}"
        ) from error


def write_atomically(path: Path, content: Content) -> None:
    write_together({path: content})


def write_together(files: Mapping[Path, Content | None]) -> None:
    """Write files that belong together, and delete those given None.

    No file is replaced until all are complete on disk, so a full disk or Ctrl-C never leaves a
    mix of old and new files.
    """
    temporaries: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            if len(files) > 1:
                _check_replaceable(path)
            if content is not None:
                make_folder(path.parent)
                temporaries[path] = path.parent / f".{uuid.uuid4().hex}.tmp"
                _write(temporaries[path], content)
        with _ctrl_c_postponed():
            for path in files:
                if path in temporaries:
                    temporaries[path].replace(path)
                else:
                    path.unlink(missing_ok=True)
    except OSError as error:
        raise IctusError(f"{path}: cannot write it ({error.strerror}); {_fix(error)}") from error
    finally:
        with _ctrl_c_postponed():
            for temporary in temporaries.values():
                with suppress(OSError):
                    temporary.unlink()


def _check_replaceable(path: Path) -> None:
    """Fail on a folder, a read-only file, or a file that a Windows program holds."""
    with suppress(FileNotFoundError, NotADirectoryError):
        os.close(os.open(path, os.O_RDWR))


def _write(path: Path, content: Content) -> None:
    with path.open("xb") as file:
        for part in [content] if isinstance(content, bytes | str) else content:
            file.write(part.encode(errors="replace") if isinstance(part, str) else part)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _handling(wanted: Callable[[object], bool], handler: Callable[..., object]) -> Iterator[None]:
    """Replace the handlers of Ctrl-C and of termination that are `wanted`."""
    is_main = threading.current_thread() is threading.main_thread()  # no other gets a signal
    with ExitStack() as stack:
        for number in signal.Signals:
            if is_main and number.name in _STOPPING and wanted(signal.getsignal(number)):
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


def termination_as_ctrl_c() -> AbstractContextManager[None]:
    """Have SIGTERM and SIGHUP clean up as Ctrl-C does. A signal that `nohup` ignores stays so."""
    return _handling(lambda handler: handler == signal.SIG_DFL, signal.default_int_handler)


@contextmanager
def _ctrl_c_postponed() -> Iterator[None]:
    received: list[int] = []
    try:
        with _handling(callable, lambda number, _: received.append(number)):
            yield
    finally:
        if received:
            signal.raise_signal(received[0])
