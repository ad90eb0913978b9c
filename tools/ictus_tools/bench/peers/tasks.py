"""The work that every implementation is given, and the expected answers."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal
from sklearn.ensemble import RandomForestClassifier

from ..cpu import Cpu
from ..timing import Cost, Metrics


@dataclass(frozen=True, eq=False)
class Task:
    name: str
    expected: NDArray[np.number]
    tolerance: float = 0.0  # relative to the largest expected value
    macs: int = 0


@dataclass(frozen=True)
class Run:
    task: Task
    implementation: str
    answer: NDArray[np.number] | float
    cost: Cost

    def metrics(self) -> Metrics:
        """Return the cost, after checking the answer."""
        task, cost = self.task, self.cost
        if not np.abs(self.answer - task.expected).max() <= task.tolerance * task.expected.max():
            raise AssertionError(f"{self.implementation} gets the {task.name} wrong")
        metrics = cost.metrics()
        if task.macs:
            metrics["instructions_per_mac"] = round(cost.instructions / task.macs, 2)
        return metrics


def read_floats(cpu: Cpu, address: int, count: int) -> NDArray[np.float32]:
    return np.frombuffer(cpu.read(address, 4 * count), "<f4")


_rng = np.random.default_rng(0)

WINDOW = _rng.normal(0, 50, 1024).astype("<f4")
SPECTRUM = Task("spectrum", signal.periodogram(WINDOW, detrend=False, scaling="spectrum")[1], 1e-5)

# A second through a band-pass of four sections.
STEP = WINDOW[:256]
_sos = signal.butter(4, (2, 25), "bandpass", fs=256, output="sos").astype("<f4")
SECTIONS = _sos[:, [0, 1, 2, 4, 5]]
FILTER = Task("filter", signal.sosfilt(_sos.astype(float), STEP), 1e-4)

# One level of db4's low-pass. Implementations treat the ends differently, so those are left out.
WAVELET_TAPS = np.array(
    [0.2303778, 0.7148466, 0.6308808, -0.0279838, -0.1870348, 0.0308414, 0.032883, -0.0105974],
    "<f4",
)
WAVELET = Task("wavelet", np.correlate(WINDOW, WAVELET_TAPS)[::2], 1e-5)

SHIFT = 10


def rescaled(sums: NDArray[np.integer]) -> NDArray[np.integer]:
    return np.asarray((sums + (1 << SHIFT - 1)) >> SHIFT).clip(-255, 255)


@dataclass(frozen=True, eq=False)
class Layer:
    task: Task
    weights: NDArray[np.int8]  # [filter][tap]
    activations: NDArray[np.int8]
    hop: int

    @classmethod
    def random(cls, name: str, filters: int, taps: int, values: int, hop: int) -> "Layer":
        weights = _rng.integers(-127, 128, (filters, taps), np.int8)
        activations = _rng.integers(-127, 128, values, np.int8)
        sums = sliding_window_view(activations, taps)[::hop].astype(int) @ weights.T
        return cls(Task(name, rescaled(sums), macs=sums.size * taps), weights, activations, hop)


# 24 filters, 6 steps of 16 channels wide, with a stride of 3 steps.
CONVOLUTION = Layer.random("convolution", 24, 6 * 16, 125 * 16, 3 * 16)

# Thresholds come out even and the vector is odd, so no tie depends on how either is rounded.
_examples = 4 * _rng.integers(0, 1024, (200, 126))
TREES = RandomForestClassifier(100, max_leaf_nodes=16, random_state=0).fit(
    _examples, _rng.integers(0, 2, len(_examples))
)
VECTOR = (_examples[0] + 1).astype("<i2")
FOREST = Task("forest", np.mean([tree.predict([VECTOR]) for tree in TREES.estimators_], 0), 1e-6)

# The input product of a GRU with 32 units.
DENSE = Layer.random("dense", 96, 48, 48, 48)

LAYERS = (CONVOLUTION, DENSE)
ALL = (SPECTRUM, FILTER, WAVELET, CONVOLUTION.task, DENSE.task, FOREST)
