"""The forest detector: trees that vote on every channel's e-Glass features and their rises."""

from . import eglass
from .floors import Baseline
from .reader import Reader, require
from .trees import Trees

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .arrays import Floats, Integers
    from .signatures import Signatures
    from .windower import Signal


class Forest:
    gives_eglass = True

    def __init__(self, reader: Reader, signal: "Signal") -> None:
        require((signal.rate_hz, signal.window) == (eglass.RATE_HZ, eglass.SAMPLES))
        require(signal.decimation == 1)
        self._features = signal.channels * eglass.FEATURES
        self._trees = Trees(reader, 2 * self._features)
        self.ram_bytes = 4 * self._features

    def check(self, signatures: "Signatures") -> None:
        require(signatures.length == signatures.capacity == 0)

    def allocate(self) -> None:
        self._floors = Baseline(self._features)

    def clear(self) -> None:
        self._floors.clear()

    def describe(self, windows: "list[Floats]", faults: int) -> "Integers":
        features = eglass.features(windows)
        return features + self._floors.rises(features, not faults)

    def score(self, vector: "Integers", signatures: "Signatures") -> "tuple[int, int, float]":
        return self._trees.score(vector), -1, 0
