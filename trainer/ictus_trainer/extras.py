"""The optional libraries, and how to install one that is missing."""

import importlib.util
from dataclasses import dataclass

from ictus_protocol import IctusError


@dataclass(frozen=True)
class Extra:
    title: str
    module: str
    requirement: str  # as in pyproject.toml

    @property
    def is_installed(self) -> bool:
        return importlib.util.find_spec(self.module) is not None

    def missing_for(self, purpose: str) -> str:
        """Return how to install the library itself: `ictus` on PyPI may be another's package."""
        return f'{purpose} needs {self.title}; install it with: pip install "{self.requirement}"'

    def require(self, purpose: str) -> None:
        if not self.is_installed:
            raise IctusError(self.missing_for(purpose))


EXTRAS = {
    "dask": Extra("Dask", "distributed", "distributed>=2024.8"),
    "otii": Extra("Otii's client library", "otii_tcp_client", "otii-tcp-client>=1.0.13,<2"),
    "ppk2": Extra("ppk2lab", "ppk2lab", "ppk2lab>=0.5.1,<0.6"),
    "torch": Extra("PyTorch", "torch", "torch>=2.4"),
}
