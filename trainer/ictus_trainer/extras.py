"""The optional libraries, and how to install one that is missing."""

import importlib.util
from dataclasses import dataclass

from ictus_protocol import IctusError


@dataclass(frozen=True)
class Extra:
    title: str
    module: str
    requirements: tuple[str, ...]  # as in pyproject.toml

    @property
    def is_installed(self) -> bool:
        return importlib.util.find_spec(self.module) is not None

    def missing_for(self, purpose: str) -> str:
        """Return how to install the library itself: `ictus` on PyPI may be another's package."""
        quoted = " ".join(f'"{each}"' for each in self.requirements)
        return f"{purpose} needs {self.title}; install it with: pip install {quoted}"

    def require(self, purpose: str) -> None:
        if not self.is_installed:
            raise IctusError(self.missing_for(purpose))


_PKG_RESOURCES = "setuptools<81; python_version < '3.12'"  # by which BrainFlow finds its libraries
EXTRAS = {
    "ble": Extra("bleak", "bleak", ("bleak>=1",)),
    "brainflow": Extra("BrainFlow", "brainflow", ("brainflow>=5.12", _PKG_RESOURCES)),
    "dask": Extra("Dask", "distributed", ("distributed>=2024.8",)),
    "lsl": Extra("pylsl", "pylsl", ("pylsl>=1.17",)),
    "mne": Extra("MNE", "mne", ("mne>=1.7",)),
    "otii": Extra("Otii's client library", "otii_tcp_client", ("otii-tcp-client>=1.0.13,<2",)),
    "ppk2": Extra("ppk2lab", "ppk2lab", ("ppk2lab>=0.5.1,<0.6",)),
    "torch": Extra("PyTorch", "torch", ("torch>=2.4",)),
    "web": Extra("Bokeh", "bokeh", ("bokeh>=3.9,<4", "tornado>=6.4")),
}
