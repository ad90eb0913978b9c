"""Imports a library that only an extra installs."""

from importlib import import_module
from types import ModuleType

from ictus_protocol import IctusError


def require(module: str, extra: str, needed_for: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise IctusError(
            f"{needed_for} needs {module.partition('.')[0]}; run `pip install 'ictus[{extra}]'`"
        ) from error
