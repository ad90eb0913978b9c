"""Windows to train on, each with the baseline that a board would have had at the time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus_device.kernels import (
    BAND_WINDOW_SAMPLES,
    BANDS,
    BandFeatures,
    Bands,
    extract_band_features,
    standardise,
)
from ictus_device.pipeline import Windows


@dataclass(frozen=True)
class Clips:
    windows: Windows
    baselines: Bands

    @classmethod
    def without_baselines(cls, windows: Windows) -> "Clips":
        """Make clips for a network that takes no band features."""
        return cls(windows, np.zeros((*windows.shape[:2], BANDS), np.float32))

    @classmethod
    def from_rows(cls, rows: NDArray[np.float32]) -> "Clips":
        return cls(rows[:, :, :-BANDS], rows[:, :, -BANDS:])

    def rows(self) -> NDArray[np.float32]:
        return np.concatenate([self.windows, self.baselines], axis=2)

    def __len__(self) -> int:
        return len(self.windows)

    def __getitem__(self, index: slice | NDArray[np.integer] | NDArray[np.bool_]) -> "Clips":
        return Clips(self.windows[index], self.baselines[index])

    def __add__(self, other: "Clips") -> "Clips":
        return Clips(
            np.concatenate([self.windows, other.windows]),
            np.concatenate([self.baselines, other.baselines]),
        )

    def inputs(self) -> tuple[Windows, BandFeatures]:
        """Return the encoder's inputs. Band features need the core's window length."""
        waves = standardise(self.windows)
        if waves.shape[2] != BAND_WINDOW_SAMPLES:
            return waves, waves[:, :, :0]
        return waves, extract_band_features(self.windows, self.baselines)
