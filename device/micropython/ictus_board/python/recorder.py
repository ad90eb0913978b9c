"""Records the history and the examples alongside the engine's decisions."""

import struct

from ictus_protocol.messages import Fault

from . import eglass
from .examples import Examples, capacity_for
from .history import ROW_SIZE, History
from .quantised_features import QUANTISED_FEATURES
from .reader import Reader
from .windower import Signal, Windower

if False:  # for type checkers
    from array import array

    from ..engine import Samples

# The core's biquad as bytes, since not every interpreter parses a float to the last bit.
_HIGH_PASS = bytes.fromhex("8d377f3f 00000000 00000000 1b6f7ebf 00000000")
_TEMPORAL = (b"F7-T7" + bytes(11), b"F8-T8" + bytes(11))


def ram_bytes(history_s: int, examples_s: int, length: int) -> int:
    examples = capacity_for(examples_s) * (QUANTISED_FEATURES + 2 * length + 16)
    return history_s * ROW_SIZE + examples + 2 * 4 * eglass.SAMPLES


class Recorder:
    """Records F7-T7 and F8-T8, or else the first two channels, filtered as for the forest."""

    def __init__(
        self, signal: Signal, gives_eglass: bool, length: int, history_s: int, examples_s: int
    ) -> None:
        """It keeps as many examples as suit a history of `examples_s`."""
        self.history = History(history_s)
        self.examples = Examples(examples_s, length)
        sides = [signal.names.index(name) for name in _TEMPORAL if name in signal.names]
        if len(sides) < 2:
            sides = [0, min(1, signal.channels - 1)]
        self.names = signal.names[sides[0]] + signal.names[sides[1]]
        timing = struct.pack("<6H", signal.rate_hz, eglass.SAMPLES, eglass.RATE_HZ, 2, 1, 1)
        packed = timing + signal.packed[12:24] + _HIGH_PASS + self.names
        self._windower = None  # stays None if the detector's vector already holds these features
        if not (gives_eglass and packed == signal.packed):
            own_signal = Signal(Reader(packed, 0, len(packed)))
            self._windower = Windower(own_signal, sides, signal.channels)

    def clear(self) -> None:
        self.history.clear()
        self.examples.clear()
        if self._windower:
            self._windower.clear()

    def room(self) -> int:
        return self._windower.room() if self._windower else eglass.RATE_HZ

    def feed(
        self,
        samples: "Samples | None",
        first: int,
        end: int,
        decided: "tuple[array[int] | None, int, bool, bool] | None",
    ) -> None:
        """Process at most `room` samples. `decided` is any decision's vector, faults and class,
        and whether it was calm.
        """
        windower = self._windower
        vector, faults, seizure, calm = decided or (None, 0, False, False)
        windows = None
        if windower and windower.feed(samples, first, end):
            windows = windower.windows
            usable = bool(windows) and not windower.faults & Fault.RANGE
        elif decided and not windower:
            usable = bool(vector) and not faults & Fault.RANGE
        else:
            return

        def measure(side: int) -> "array[int]":
            if windows:
                return eglass.summary(windows[side], side == 1)
            assert vector
            return vector[side * eglass.FEATURES :]

        end = self.history.end
        try:
            self.history.add(measure if usable else None, calm)
            if usable and vector and not faults and self.examples.wants(self.history, seizure):
                features = eglass.features(windows) if windows else vector
                self.examples.add(self.history, features, vector, seizure)
        except MemoryError:  # the FFT found no room this time, which must not stop detection
            if self.history.end == end:
                self.history.add(None, calm)
