"""File operations that `os` lacks on some or all MicroPython and CircuitPython boards."""

import os

_RESERVED_BYTES = 32 * 1024  # of the disk, so that a model leaves room for a lesson
_MAX_SIZE = 16 << 20


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def sync() -> None:
    if hasattr(os, "sync"):
        os.sync()


def upload_capacity() -> int:
    block_size, _, _, _, free_blocks = os.statvfs(os.getcwd())[:5]
    return max(0, min(block_size * free_blocks - _RESERVED_BYTES, _MAX_SIZE))


def remove(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass
