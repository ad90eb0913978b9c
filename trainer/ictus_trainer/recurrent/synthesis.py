"""Synthetic artefacts, normal rhythms and seizures, each about a minute of two channels.

The recordings at hand have little sleep and few artefacts that last, and those are what a seizure
detector takes for seizures. Every function returns [sequence][channel][time].
"""

import numpy as np

from ..network.random_signals import RandomSignals, Range, Waves, filtered, unit_power
from .corpus import RATE_HZ

_TOP_HZ = 30.0


class Draws(RandomSignals):
    """Random draws, with the envelopes and spectra that these signals share."""

    def __init__(self, rng: np.random.Generator, count: int, steps: int) -> None:
        super().__init__(rng, count, steps)
        self.at_s = np.arange(steps, dtype=np.float32) / RATE_HZ
        self.hz = np.fft.rfftfreq(steps, 1 / RATE_HZ).astype(np.float32)
        s = 1j * self.hz
        self.pass_band = s**2 / (s**2 + np.sqrt(2) * s + 1) * (self.hz <= _TOP_HZ)  # the board's

    def drift(self, corner_hz: Waves | float, channels: int = 1) -> Waves:
        """Return slow noise of unit power."""
        return self.noise(channels, np.exp(-np.square(self.hz / corner_hz)) * (self.hz > 0))

    def waxing(self, depth: Range, corner_hz: Range, channels: int = 1) -> Waves:
        """Return a log-normal envelope."""
        drift = self.drift(self.log_uniform(corner_hz), channels)
        return np.asarray(np.exp(self.uniform(depth) * drift))

    def rhythm(self, centre_hz: Waves, width_hz: Waves | float) -> Waves:
        return self.noise(2, np.exp(-np.square((self.hz - centre_hz) / width_hz)))

    def slow_waves(self, corner_hz: Range, order: Range, channels: int = 2) -> Waves:
        falling = 1 + (self.hz / self.log_uniform(corner_hz)) ** self.uniform(order)
        return self.noise(channels, self.pass_band / falling)

    def emg(self) -> Waves:
        high_pass = 1j * self.hz / (1j * self.hz + self.log_uniform((3, 25)))
        return self.noise(2, np.where(self.happens(0.5), high_pass, high_pass**2) * self.pass_band)

    def bursts(self, on_s: Range, off_s: Range, edge_s: float = 0.3) -> Waves:
        """Return an envelope of trapezoids."""
        on, off = self.log_uniform(on_s), self.log_uniform(off_s)
        envelope = np.zeros((self.count, 1, self.steps), np.float32)
        start = -off * self.uniform((0, 1))
        while (start < self.at_s[-1]).any():
            end = start + on * self.log_uniform((0.5, 2))
            ramps = np.minimum(self.at_s - start, end - self.at_s) / edge_s
            envelope += self.log_uniform((0.6, 1.4)) * ramps.clip(0, 1)
            start = end + off * self.log_uniform((0.3, 3))
        return envelope

    def impulses(self, rate_hz: Range, jitter: Range) -> Waves:
        """Return a train of impulses of about unit size, with log-normal intervals."""
        most = round(2 * self.at_s[-1] * rate_hz[1]) + 4
        intervals = np.exp(self.uniform(jitter) * self.normal(1, 1, most))
        at = (np.cumsum(intervals / self.log_uniform(rate_hz), axis=2) * RATE_HZ).astype(int)
        train = np.zeros((self.count, 1, self.steps + 1), np.float32)
        np.put_along_axis(train, at.clip(max=self.steps), np.exp(self.normal(0.25, 1, most)), 2)
        return train[:, :, :-1]

    def pulses(self, impulses: Waves, width_s: Waves, gains: Waves | float = 1.0) -> Waves:
        """Return the impulses as Gaussian pulses, filtered by `gains`, with a peak of 1."""
        pulses = filtered(impulses, np.exp(-2 * np.square(np.pi * width_s * self.hz)) * gains)
        return np.asarray(pulses / (np.abs(pulses).max(axis=2, keepdims=True) + 1e-9))

    def sides(self, weaker: Range) -> Waves:
        """Return a gain of 1 for one channel, and one in this range for the other."""
        left_leads = self.happens(0.5) == np.array([[True], [False]])
        return np.where(left_leads, 1, self.log_uniform(weaker))


def movement(draw: Draws) -> Waves:
    jolts = draw.rng.random((draw.count, 2, draw.steps)) < draw.log_uniform((0.3, 8)) / RATE_HZ
    surges = draw.waxing((0.3, 1.3), (0.2, 1.2), 2)
    drive = draw.normal(1, 2, draw.steps) * np.where(draw.happens(0.5), surges, jolts + 1e-3)
    drive[:, 1:] += draw.happens(0.4) * (draw.sign() * drive[:, :1] - 0.7 * drive[:, 1:])
    low_pass = (1 + 1j * draw.hz / draw.log_uniform((0.3, 5))) ** -np.ceil(draw.uniform((0, 3)))
    size_uv = draw.log_uniform((15, 400)) * draw.sides((0.03, 1))
    waves = unit_power(filtered(drive, low_pass * draw.pass_band))
    return np.asarray(waves * size_uv * draw.bursts((2, 30), (2, 15)))


def loose_electrode(draw: Draws) -> Waves:
    waves = draw.slow_waves((0.7, 3), (1.5, 3.5)) * draw.waxing((0.2, 0.7), (0.1, 0.6), 2)
    size_uv = draw.log_uniform((40, 500)) * draw.sides((0.005, 0.1))
    return np.asarray(waves * size_uv * draw.bursts((10, 90), (1, 8), edge_s=1))


def interference(draw: Draws) -> Waves:
    """Return steady tones, as when an amplifier aliases the harmonics of mains."""
    harmonics = draw.uniform((4, 12)) * np.arange(1, 7)[:, None]
    hz = np.where(draw.happens(0.6), draw.uniform((6, _TOP_HZ), 6), harmonics)
    present = (np.arange(6)[:, None] < draw.uniform((0, 6))) & (hz < _TOP_HZ)
    phases = 2 * np.pi * (hz * draw.at_s + draw.uniform((0, 1), 6))
    tones = (present * draw.log_uniform((0.1, 1), 6) * np.cos(phases)).sum(axis=1, keepdims=True)
    waves = unit_power(tones) + draw.uniform((0, 0.5)) * draw.noise(2, draw.pass_band)
    size_uv = draw.log_uniform((4, 150)) * draw.sides((0.02, 1))
    return np.asarray(waves * size_uv * draw.waxing((0, 0.4), (0.1, 0.3)))


def muscle(draw: Draws) -> Waves:
    size_uv = draw.log_uniform((4, 40)) * draw.sides((0.1, 1))
    envelope = draw.waxing((0.3, 1.1), (0.2, 2)) * draw.bursts((1.5, 15), (2, 15))
    return np.asarray(draw.emg() * size_uv * envelope)


def chewing(draw: Draws) -> Waves:
    """Return a burst of EMG and a slow deflection at each bite."""
    bites, width_s = draw.impulses((0.9, 1.9), (0.04, 0.15)), draw.uniform((0.05, 0.11))
    deflections = draw.pulses(bites, 1.3 * width_s, draw.pass_band) * draw.sign(2)
    waves = draw.emg() * draw.pulses(bites, width_s) + draw.log_uniform((0.1, 2)) * deflections
    size_uv = draw.log_uniform((15, 150)) * draw.sides((0.4, 1))
    return np.asarray(waves * size_uv * draw.bursts((6, 30), (1, 4)))


def blinks(draw: Draws) -> Waves:
    times = draw.impulses((0.3, 2.5), (0.2, 0.7))
    waves = draw.pulses(times, draw.uniform((0.04, 0.1)), draw.pass_band)
    size_uv = draw.log_uniform((50, 500)) * draw.sides((0.6, 1))
    return np.asarray(waves * size_uv * draw.bursts((4, 40), (1, 10)))


def alpha(draw: Draws) -> Waves:
    """Return the rhythm of closed eyes, which unlike a seizure keeps its frequency."""
    hz = draw.uniform((8, 11.5))
    waves = draw.rhythm(hz, draw.uniform((0.3, 1.1)))
    waves += draw.uniform((0, 0.25)) * draw.rhythm(2 * hz, 1.0)
    envelope = draw.waxing((0, 0.3), (0.2, 0.4)) * draw.bursts((6, 90), (1, 5), edge_s=1)
    return np.asarray(waves * envelope * draw.log_uniform((6, 35)) * draw.sides((0.5, 1)))


def sleep(draw: Draws) -> Waves:
    """Return spindles, K-complexes and, in most, the slow waves of deep sleep."""
    spindles = draw.rhythm(draw.uniform((11.5, 15)), 0.6) * draw.bursts((0.8, 1.6), (2, 8), 0.4)
    times, biphasic = draw.impulses((0.04, 0.25), (0.5, 0.7)), 1j * draw.hz * draw.pass_band
    k_complexes = draw.pulses(times, draw.uniform((0.12, 0.25)), biphasic)
    shape = (0.8, 2.5), (1.5, 2.5)
    slow = draw.slow_waves(*shape) + draw.uniform((0, 1.5)) * draw.slow_waves(*shape, channels=1)
    slow *= draw.waxing((0.2, 0.4), (0.1, 0.3)) * draw.happens(0.7)
    waves = draw.log_uniform((4, 25)) * spindles + draw.log_uniform((40, 250)) * k_complexes
    return np.asarray((waves + draw.log_uniform((5, 60)) * slow) * draw.sides((0.6, 1)))


# In microvolts. One that is listed twice is drawn twice as often.
SEIZURE_FREE = (
    *(movement, movement, loose_electrode, interference),
    *(muscle, chewing, blinks, alpha, sleep, sleep),
)


def seizure(draw: Draws) -> Waves:
    """Return a rhythm that builds up and slows down, in units of the background's amplitude."""
    first_hz = np.where(draw.happens(0.8), draw.log_uniform((2.3, 12)), draw.uniform((12, 22)))
    # A fast rhythm that kept its frequency would be alpha.
    octaves = np.where(first_hz > 7, draw.uniform((0.45, 1.65)), draw.uniform((-0.15, 1.65)))
    hz = first_hz * 2 ** (octaves * np.expm1(-draw.at_s / draw.log_uniform((10, 40))))
    hz *= 1 + draw.log_uniform((0.02, 0.1)) * draw.drift(draw.log_uniform((0.3, 2)))
    hz = hz.clip(min=1.8)
    lag = draw.uniform((0, 1), 2) + draw.uniform((0, 0.15)) * draw.drift(0.7, 2)
    phase = 2 * np.pi * (np.cumsum(hz, axis=2) / RATE_HZ + lag)
    sharpness, skew = draw.uniform((0.12, 0.8)), draw.uniform((0, 2 * np.pi))
    waves = sum((n * hz < _TOP_HZ) * sharpness**n * np.cos(n * phase + skew) for n in range(1, 9))
    waves = unit_power(waves * draw.waxing((0.1, 0.35), (0.3, 2), 2))
    waves *= draw.log_uniform((1, 4)) * draw.sides((0.1, 1))
    emg = draw.emg() * draw.log_uniform((0.2, 1)) * draw.waxing((0.3, 0.5), (0.1, 0.3))
    waves += draw.happens(0.4) * emg + draw.uniform((0, 1)) * draw.slow_waves((3, 5), (1, 1))
    onset = (0.3 + draw.at_s / draw.log_uniform((2, 15))).clip(max=1)
    return np.asarray(waves * onset * draw.waxing((0.1, 0.3), (0.05, 0.15)))
