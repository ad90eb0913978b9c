"""The core's kernels on batches of windows, so that training sees what a board will compute."""

import numpy as np
from numpy.typing import NDArray

from ._core import ffi, lib
from .memory import Pointer, aligned_copy, allocate, pointer
from .pipeline import Windows

EGLASS_ENTROPIES: int = lib.ICTUS_EGLASS_ENTROPIES  # the first features
EGLASS_FEATURES: int = lib.ICTUS_EGLASS_FEATURES
EGLASS_ONE: int = lib.ICTUS_EGLASS_ONE
QUANTISED_FEATURES: int = lib.ICTUS_QUANTISED_FEATURES
MAX_CLUSTERS: int = lib.ICTUS_MAX_CLUSTERS
MAX_SHIFT: int = lib.ICTUS_MAX_SHIFT
BANDS: int = lib.ICTUS_BANDS
BAND_EDGES_HZ = (1, 2.5, 4, 6, 9, 13, 20, 31)
BAND_FEATURES: int = lib.ICTUS_BAND_FEATURES
BAND_WINDOW_SAMPLES: int = lib.ICTUS_SHORT_SAMPLES

BandFeatures = NDArray[np.float32]  # [window][channel][feature], as in band_features.h
Bands = NDArray[np.float32]  # [window][channel][band], in octaves above 8 µV


def _floats(values: NDArray[np.floating]) -> Pointer:
    """Point at an input, copied if it is not contiguous float32."""
    return pointer("float", np.ascontiguousarray(values, np.float32))


def eglass_features(windows: Windows) -> NDArray[np.int16]:
    """Return [window][feature] in units of 1/EGLASS_ONE, one channel after another."""
    count, channels, length = windows.shape
    if length != lib.ICTUS_EGLASS_SAMPLES:
        raise ValueError(f"e-Glass takes windows of {lib.ICTUS_EGLASS_SAMPLES} samples")
    features = np.empty((count, channels * EGLASS_FEATURES), np.int16)
    lib.desktop_eglass(_floats(windows), count * channels, pointer("int16_t", features))
    return features


class Baseline:
    """The baseline of one stream's features."""

    def __init__(self, count: int) -> None:
        self._count, self._state = count, allocate(lib.ictus_baseline_size(count))

    def deltas(self, features: NDArray[np.int16]) -> NDArray[np.int16]:
        """Update the baseline with the next windows' features, and return their deltas."""
        count = self._count
        rows = np.ascontiguousarray(features, np.int16).reshape(len(features), count)
        deltas = np.empty_like(rows)
        first, out = pointer("int16_t", rows), pointer("int16_t", deltas)
        for at in range(0, rows.size, count):
            lib.ictus_baseline_deltas(self._state, first + at, count, True, out + at)
        return deltas


def quantise_features(features: NDArray[np.int16]) -> NDArray[np.uint8]:
    """Return two channels' e-Glass features quantised to a byte each, as a board stores them."""
    rows = np.ascontiguousarray(features, np.int16).reshape(len(features), QUANTISED_FEATURES)
    codes = np.empty(rows.shape, np.uint8)
    for row, out in zip(rows, codes, strict=True):
        lib.ictus_quantise_features(pointer("int16_t", row), pointer("uint8_t", out))
    return codes


def dequantise_features(codes: NDArray[np.uint8]) -> NDArray[np.int16]:
    rows = np.ascontiguousarray(codes, np.uint8).reshape(len(codes), QUANTISED_FEATURES)
    features = np.empty(rows.shape, np.int16)
    for row, out in zip(rows, features, strict=True):
        lib.ictus_dequantise_features(pointer("uint8_t", row), pointer("int16_t", out))
    return features


def standardise(windows: Windows) -> Windows:
    """Return each channel's z-scores."""
    count, channels, length = windows.shape
    waves = np.empty(windows.shape, np.float32)
    lib.desktop_standardise(_floats(windows), count * channels, length, pointer("float", waves))
    return waves


def extract_band_features(windows: Windows, baselines: Bands) -> BandFeatures:
    count, channels, length = windows.shape
    if length != BAND_WINDOW_SAMPLES or baselines.shape != (count, channels, BANDS):
        raise ValueError(f"band features take {BAND_WINDOW_SAMPLES} samples and baselines")
    features = np.empty((count, channels, BAND_FEATURES), np.float32)
    lib.desktop_band_features(
        _floats(windows), _floats(baselines), count * channels, pointer("float", features)
    )
    return features


def band_levels(windows: Windows) -> Bands:
    baselines = np.zeros((*windows.shape[:2], BANDS), np.float32)
    return extract_band_features(windows, baselines)[:, :, :BANDS]


class BandBaselines:
    """Each channel's baseline through one stream."""

    def __init__(self, channels: int, step_s: float) -> None:
        self._state, self._step_s = ffi.new("ictus_band_baseline[]", channels), step_s

    def follow(self, windows: Windows) -> Bands:
        """Update the baselines with the next fault-free windows. Return those before each."""
        bands = band_levels(windows)
        count, channels, _ = bands.shape
        if channels != len(self._state):
            raise ValueError(f"these baselines are for {len(self._state)} channels")
        before = np.empty(bands.shape, np.float32)
        lib.desktop_band_baselines(
            self._state, channels, _floats(bands), count, self._step_s, pointer("float", before)
        )
        return before


def encode(block: bytes, waves: Windows, features: BandFeatures) -> NDArray[np.int16]:
    """Run the network that `block` starts with. Returns int8 embeddings less their zero point."""
    count, channels, steps = waves.shape
    memory, network = aligned_copy(block), ffi.new("ictus_network *")
    reader = ffi.new("ictus_reader *", (memory, len(block) // 4 * 4))
    readable = steps > 0 and lib.ictus_network_read(network, reader, channels, steps)
    if not readable or not lib.ictus_network_check(network):
        raise ValueError("the core refuses this network")
    taken = network.band_features
    if features.size < count * taken or taken not in (0, features[:1].size):
        raise ValueError(f"this network takes {taken} band features a window")
    embeddings = np.empty((count, network.outputs), np.int16)
    scratch, out = allocate(lib.ictus_network_scratch_size(network)), pointer("int16_t", embeddings)
    lib.desktop_encode(network, _floats(waves), _floats(features), count, scratch, out)
    return embeddings
