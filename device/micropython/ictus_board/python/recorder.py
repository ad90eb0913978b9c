"""Fills the history and the examples as the engine decides."""

import struct

from ictus_protocol.messages import Fault

from . import codes, eglass
from .examples import Examples, capacity_for
from .history import ROW_SIZE, History
from .reader import Reader
from .windower import Signal, Windower

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..engine import Samples
    from .arrays import Integers

# The core's biquad as its bytes, since not every interpreter reads a float to the last bit.
_HIGH_PASS = bytes.fromhex("8d377f3f 00000000 00000000 1b6f7ebf 00000000")
_TEMPORAL = (b"F7-T7" + bytes(11), b"F8-T8" + bytes(11))


def ram_bytes(history_s: int, length: int) -> int:
    examples = capacity_for(history_s) * (codes.QUANTISED_FEATURES + 2 * length + 16)
    windows, tallies = 2 * 4 * eglass.SAMPLES, 2 * 8 * 256
    return history_s * ROW_SIZE + examples + windows + tallies


class Recorder:
    """Listens to F7-T7 and F8-T8, or else the first two channels, as the forest would."""

    def __init__(self, signal: Signal, gives_eglass: bool, length: int, history_s: int) -> None:
        self.history = History(history_s)
        self.examples = Examples(history_s, length)
        sides = [signal.labels.index(label) for label in _TEMPORAL if label in signal.labels]
        if len(sides) < 2:
            sides = [0, min(1, signal.channels - 1)]
        self.labels = signal.labels[sides[0]] + signal.labels[sides[1]]
        timing = struct.pack("<6H", signal.rate_hz, eglass.SAMPLES, eglass.RATE_HZ, 2, 1, 1)
        ours = timing + signal.packed[12:24] + _HIGH_PASS + self.labels
        self._listens = signal.rate_hz == eglass.RATE_HZ
        self._windower = None  # if the detector's own vector is the very features
        if self._listens and not (gives_eglass and ours == signal.packed):
            self._windower = Windower(Signal(Reader(ours, 0, len(ours))), sides, signal.channels)

    def clear(self) -> None:
        self.history.clear()
        self.examples.order.clear()
        if self._windower:
            self._windower.clear()

    def room(self) -> int:
        return self._windower.room() if self._windower else eglass.RATE_HZ

    def feed(
        self,
        samples: "Samples | None",
        first: int,
        end: int,
        decided: "tuple[Integers | None, int, bool] | None",
    ) -> None:
        """Take at most `room` samples, with the vector, faults and verdict of their decision."""
        windower = self._windower
        vector, faults, seizure = decided or (None, 0, False)
        if windower and windower.feed(samples, first, end):
            usable = windower.windows and not windower.faults & Fault.RANGE
            features = eglass.features(windower.windows) if usable else None
        elif decided and self._listens and not windower:
            features = None if faults & Fault.RANGE else vector
        else:
            return
        coded = codes.from_features(features) if features else b""
        self.history.add(features, coded)
        if features and vector and not faults:
            self.examples.add(self.history, coded, vector, seizure)
