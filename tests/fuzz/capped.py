"""Runs a function in a child process with tight limits on memory and processor time."""

import mmap
import multiprocessing
import resource
from pathlib import Path

import pytest

SPARE_BYTES, CPU_S = 48 << 20, 3
_STATM = Path("/proc/self/statm")


def _child(work, sender):
    cap = int(_STATM.read_text().split()[0]) * mmap.PAGESIZE + SPARE_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_S, CPU_S))
    try:
        sender.send(f"returned {work()!r}")
    except Exception as error:
        sender.send(f"{type(error).__name__}: {error}")


def capped(work):
    """Return a description of what `work` returned or raised."""
    if not _STATM.exists():
        pytest.skip("only Linux enforces the caps")
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(work, sender))
    child.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        return "killed"
    finally:
        child.join()
