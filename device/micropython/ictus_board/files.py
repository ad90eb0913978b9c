"""What MicroPython's and CircuitPython's `os` lacks, or has only on some boards."""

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
