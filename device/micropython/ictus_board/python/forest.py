"""The forest detector: trees that vote on every channel's e-Glass features and their deltas."""

from . import eglass
from .baseline import Baseline
from .reader import Reader, require
from .trees import Trees

if False:  # for type checkers
    from array import array

    from .signatures import Rows, Signatures
    from .windower import Signal, Windower


class Forest:
    gives_eglass = True
    tolerates_dropouts = False
    adjustment, calm_below = None, 0

    def __init__(self, reader: Reader, signal: "Signal") -> None:
        require((signal.rate_hz, signal.window) == (eglass.RATE_HZ, eglass.SAMPLES))
        require(signal.decimation == 1)
        self._features = signal.channels * eglass.FEATURES
        self._trees = Trees(reader, 2 * self._features)
        self.ram_bytes = 4 * self._features

    def check(self, signatures: "Signatures") -> None:
        require(signatures.length == signatures.capacity == 0)

    def allocate(self) -> None:
        self._baseline = Baseline(self._features)

    def clear(self) -> None:
        self._baseline.clear()

    def extract(self, windower: "Windower") -> "array[int]":
        features = eglass.features(windower.windows)
        return features + self._baseline.deltas(features, not windower.faults)

    def score(self, vector: "array[int]", rows: "Rows") -> "tuple[int, int, float]":
        return self._trees.score(vector), -1, 0
