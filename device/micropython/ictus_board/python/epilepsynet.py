"""The EpilepsyNet detector: embeds a window and finds the nearest signature."""

from array import array
from math import sqrt

from ictus_protocol.messages import SCORE_ONE

from .arrays import rounded
from .band_features import BAND_FEATURES, SHORT_SAMPLES, BandExtractor
from .kernels import convolve
from .network import Network
from .reader import Reader, require
from .signatures import Signatures, squared_distance
from .windower import Signal, Windower

if False:  # for type checkers
    from .signatures import Rows

FLOOR_UV2 = 0.25  # from C: Z_SCORE_FLOOR_UV2


class EpilepsyNet:
    gives_eglass = tolerates_dropouts = False
    adjustment, calm_below = None, 0

    def __init__(self, reader: Reader, signal: Signal) -> None:
        self._network = Network(reader, signal.channels, signal.length)
        expected = (BAND_FEATURES * signal.channels, SHORT_SAMPLES)
        taken = self._network.band_features
        require(not taken or (taken, signal.length) == expected)
        self._step_s = signal.step / signal.rate_hz
        self.ram_bytes = 2 * sum(self._network.sizes)

    def check(self, signatures: Signatures) -> None:
        signatures.require_clusters(self._network.outputs)

    def allocate(self) -> None:
        self._network.allocate()

    def clear(self) -> None:
        channels = self._network.band_features // BAND_FEATURES
        self._extractors = [BandExtractor(self._step_s) for _ in range(channels)]

    def extract(self, windower: Windower) -> "array[int]":
        network, windows, band_features = self._network, windower.windows, []
        for at, extractor in enumerate(self._extractors):
            band_features += extractor.extract(windows[at], windower.faults)
        quantised, low, high = network.input, network.low, network.high
        for at, window in enumerate(windows):
            mean = sum(window) / len(window)
            deviation = sqrt(sum((x - mean) * (x - mean) for x in window) / len(window) + FLOOR_UV2)
            gain = 1 / (deviation * network.scale)
            for x in window:
                quantised[at] = rounded((x - mean) * gain, low, high)
                at += len(windows)
        return network.run(band_features, convolve)

    def score(self, embedding: "array[int]", rows: "Rows") -> "tuple[int, int, float]":
        """Return the score, and the nearest signature's index and distance."""
        nearest: list[tuple[int, int]] = [(-1, 0), (-1, 0)]  # of each class
        for index, row in enumerate(rows):
            distance = squared_distance(row.vector, embedding)
            if not 0 <= nearest[row.seizure][0] <= distance:
                nearest[row.seizure] = (distance, index)
        to_free, to_seizure = sqrt(nearest[0][0]), sqrt(nearest[1][0])
        share = to_free / (to_free + to_seizure) if to_free + to_seizure else 0.5
        distance, index = nearest[nearest[1][0] < nearest[0][0]]
        return round(share * SCORE_ONE), index, sqrt(distance)
