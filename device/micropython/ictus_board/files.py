"""File operations that `os` lacks on some or all MicroPython and CircuitPython boards."""

import os


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def sync() -> None:
    if hasattr(os, "sync"):
        os.sync()


def remove(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass
