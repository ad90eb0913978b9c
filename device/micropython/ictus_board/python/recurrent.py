"""The recurrent EpilepsyNet: an encoder of each channel's spectrogram, a GRU and a dense layer."""

from ictus_protocol.messages import SCORE_ONE, Fault

from ..heap import tidy
from .adjustment import Adjustment
from .arrays import floats, rounded
from .gru import GRU_GATES, update_state
from .kernels import convolve
from .network import Network, read_scale
from .reader import Reader, require
from .signatures import Signatures
from .spectrogram import SPECTROGRAM_INPUTS, Spectrogram, eeg_bands
from .spectrogram_bands import SHORT_SAMPLES, SPECTROGRAM_BANDS
from .vectors import ops

if False:  # for type checkers
    from array import array

    from .network import Read
    from .signatures import Rows
    from .vectors import Vector
    from .windower import Signal, Windower

MAX_UNITS = 256  # from C: MAX_UNITS
RATE_HZ = 256  # from C: RECURRENT_RATE_HZ
DECIMATION = 4  # from C: RECURRENT_DECIMATION
NO_EEG_WINDOWS = 4  # from C: NO_EEG_WINDOWS
HOLD_WINDOWS = 30  # from C: HOLD_WINDOWS
HOLD_MARGIN = 1  # from C: HOLD_MARGIN
POOLED_BANDS = 6  # from C: POOLED_BANDS
COARSE_INPUTS = SPECTROGRAM_INPUTS * SPECTROGRAM_BANDS // POOLED_BANDS

_ENCODER = 0  # from C: STAGE_ENCODER
_FROM_INPUT = 1  # from C: STAGE_FROM_INPUT
_FROM_STATE = 2  # from C: STAGE_FROM_STATE
_HEAD = 3  # from C: STAGE_HEAD


class Recurrent:
    gives_eglass = False
    tolerates_dropouts = True
    calm_below = 500  # from C: CALM_SCORE

    def __init__(self, reader: Reader, signal: "Signal") -> None:
        timing = signal.rate_hz, signal.step, signal.decimation, signal.length
        require(timing == (RATE_HZ, RATE_HZ, DECIMATION, SHORT_SAMPLES))
        units, networks_size = reader.unpack("<2I")
        self._scales = [read_scale(reader) for _ in range(_HEAD + 1)]  # of each stage's outputs
        self._units, networks_end = units, reader.at + networks_size
        encoder = Network(reader, SPECTROGRAM_INPUTS, SPECTROGRAM_BANDS)
        require(0 < units <= MAX_UNITS and encoder.outputs <= MAX_UNITS)
        inputs = (2 * encoder.outputs, units, units + signal.channels * COARSE_INPUTS)
        stages = self._stages = [encoder] + [Network(reader, count, 1) for count in inputs]
        require(stages[_FROM_INPUT].outputs == stages[_FROM_STATE].outputs == GRU_GATES * units)
        require(not any(stage.band_features for stage in stages) and reader.at == networks_end)
        self.adjustment = Adjustment(reader, stages[_HEAD].outputs)
        self._channels = signal.channels
        state_bytes = 4 * (units + 2 * SPECTROGRAM_BANDS * signal.channels)
        self.ram_bytes = state_bytes + 2 * sum(sum(stage.sizes) for stage in stages)

    def check(self, signatures: Signatures) -> None:
        signatures.require_clusters(self._stages[_HEAD].outputs)

    def page_out(self, read: "Read") -> int:
        """Return the most bytes that will be read at a time."""
        self.adjustment.read = read
        return max([stage.page_out(read) for stage in self._stages] + [self.adjustment.size])

    def allocate(self) -> None:
        for stage in self._stages:
            stage.allocate()
        self._state = ops.vector([0.0] * self._units)
        self._spectrograms = [Spectrogram() for _ in range(self._channels)]
        self._no_eeg_left = bytearray(self._channels)

    def clear(self) -> None:
        self._hold_left = 0  # windows for which the baselines are still held
        self._state[:] = ops.vector([0.0] * self._units)
        for channel, spectrogram in enumerate(self._spectrograms):
            spectrogram.clear()
            self._no_eeg_left[channel] = 0

    def _run(self, stage: int, *channels: "Vector") -> "array[int]":
        """With no channels, the stage's input has already been written."""
        if channels:
            ops.quantise(self._stages[stage], channels)
        return self._stages[stage].run([], convolve)

    def _inputs(self, windower: "Windower", channel: int) -> "list[Vector] | None":
        """Return None, and flag the window, if the channel has no EEG."""
        if windower.flat[channel]:
            return None
        bands = eeg_bands(windower.windows[channel])
        tidy()
        if bands is None:
            self._no_eeg_left[channel] = NO_EEG_WINDOWS
        if self._no_eeg_left[channel]:
            self._no_eeg_left[channel] -= 1
            windower.faults |= Fault.FLAT
            return None
        return self._spectrograms[channel].update(bands, self._hold_left > 0)

    def _pool(self, encodings: "list[array[int]]") -> None:
        """Write the GRU's input: the channels' maximum and mean.

        A mean often lies halfway between two steps, so it is rounded through float32 as the core's.
        """
        stage, count, pair = self._stages[_FROM_INPUT], len(encodings[0]), floats(2)
        for i, column in enumerate(zip(*encodings)):
            pair[1] = 0
            for step in column:
                pair[0] = step * self._scales[_ENCODER]
                pair[1] += pair[0]
            pair[0] = max(column) * self._scales[_ENCODER]
            pair[1] /= len(column)
            for half in range(2):
                pair[half] /= stage.scale
                stage.input[half * count + i] = rounded(pair[half], stage.low, stage.high)

    def extract(self, windower: "Windower") -> "array[int] | None":
        inputs = [self._inputs(windower, channel) for channel in range(self._channels)]
        used = [each for each in inputs if each]
        if not used:
            return None
        self._pool([self._run(_ENCODER, *each) for each in used])
        from_input = ops.dequantise(self._run(_FROM_INPUT), self._scales[_FROM_INPUT])
        from_state = ops.dequantise(self._run(_FROM_STATE, self._state), self._scales[_FROM_STATE])
        update_state(from_input, from_state, self._state)
        coarse = [
            sum(bands[at : at + POOLED_BANDS]) / POOLED_BANDS
            for each in inputs
            for bands in each or used[0]
            for at in range(0, SPECTROGRAM_BANDS, POOLED_BANDS)
        ]
        embedding = self._run(_HEAD, ops.vector(list(self._state) + coarse))
        holds = embedding[0] * self._scales[_HEAD] > -HOLD_MARGIN
        self._hold_left = HOLD_WINDOWS if holds else max(self._hold_left - 1, 0)
        return embedding

    def score(self, embedding: "array[int]", rows: "Rows") -> "tuple[int, int, float]":
        """Return the score, and the nearest signature's index and distance."""
        pull, nearest, distance = self.adjustment.of(embedding, rows)
        log_odds = embedding[0] * self._scales[_HEAD] + pull
        return round(ops.sigmoid(log_odds) * SCORE_ONE), nearest, distance
