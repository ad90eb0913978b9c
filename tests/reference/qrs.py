"""Pan-Tompkins and the Thompson tau test, on whole signals, in NumPy and SciPy."""

from collections import namedtuple

import numpy as np
from scipy import stats

RATE = 200
LOW_PASS = np.convolve(np.ones(6), np.ones(6))
HIGH_PASS = 32 * (np.arange(32) == 16) - np.ones(32)
DERIVATIVE = np.array([2, 1, 0, -1, -2])
PAD = 128  # zeroes before the signal, where the first peaks look

Peak = namedtuple("Peak", "at area height slope polarity")


def thompson_tau(intervals):
    left = list(range(len(intervals)))
    while (n := len(left)) >= 3:
        x = np.asarray(intervals, float)[left]
        t = stats.t.ppf(0.975, n - 2)
        worst = np.lexsort((-x, -np.abs(n * x - x.sum())))[0]
        if abs(x[worst] - x.mean()) <= t * (n - 1) / np.sqrt(n * (n - 2 + t**2)) * x.std(ddof=1):
            break
        del left[worst]
    return np.isin(np.arange(len(intervals)), left)


def causal(taps, x):
    return np.convolve(x, taps)[: len(x)]


def energy_peaks(energy):
    """Yield each local maximum of the energy that is not exceeded in the next 200 ms."""
    top = None
    for n in range(1, len(energy)):
        if energy[n] > energy[n - 1] and (top is None or energy[n] > energy[top]):
            top = n
        elif top is not None and n == top + 40:
            yield top
            top = None


def baseline(x, at):
    around = x[at - 20 : at + 21]
    return int(np.mean([around[:4], around[-4:]]))


def measure_peak(x, slopes, energy, top, polarity):
    first = top - 23 - 29
    wave = x[first : first + 30] - baseline(x, first + 15)
    r = np.argmax(np.abs(wave) * np.where(wave * polarity > 0, 1.5, 1))
    at = first + r
    area = np.abs(x[at - 20 : at + 21] - baseline(x, at)).sum() / RATE
    height = np.ptp(energy[top : top + 41])
    return Peak(at - PAD, area, height, slopes[top - 29 : top + 1].max(), np.sign(wave[r]))


class PeakClassifier:
    def __init__(self):
        self.beats, self.rejected, self.last = [], [], Peak(0, 0, 0, 0, 0)
        self.signal = self.noise = self.interval = 0

    @property
    def threshold(self):
        return self.noise + (self.signal - self.noise) / 4

    def possible(self, peak):
        since = peak.at - self.last.at
        is_t_wave = since < 0.36 * RATE and peak.slope < self.last.slope / 2
        return peak.height >= 1e4 and since >= 0.2 * RATE and not is_t_wave

    def accept(self, peak, weight):
        self.signal += weight * (min(peak.height, 4 * self.signal) - self.signal)
        if self.last.height:
            self.interval += (min(peak.at - self.last.at, 2 * RATE) - self.interval) / 8
        self.beats.append(peak)
        self.last = peak
        self.rejected = [each for each in self.rejected if self.possible(each)]

    def classify(self, peak):
        if self.possible(peak) and self.signal and peak.height > self.threshold:
            self.accept(peak, 1 / 8)
        else:
            self.noise += (min(peak.height, self.signal) - self.noise) / 8
            self.rejected += [peak] * bool(self.possible(peak))

    def search_back(self, at):
        while self.signal and self.rejected and at - self.last.at > 1.66 * self.interval:
            highest = max(self.rejected, key=lambda peak: peak.height)
            if highest.height <= self.threshold / 2:
                return
            self.accept(highest, 1 / 4)

    def learn(self, now):
        peaks, self.rejected = self.rejected, []
        self.signal = max((peak.height for peak in peaks), default=0) / 2
        self.noise, self.interval = 0, RATE
        if not peaks:
            self.last = Peak(now - 168, 0, 0, 0, 0)
        for peak in peaks:
            self.classify(peak)


def pan_tompkins(ecg):
    """Return the R peaks' samples and their areas."""
    x = np.pad(np.where(np.abs(ecg) < 32767, np.trunc(ecg), 0).astype(float), (PAD, 0))
    filtered = causal(DERIVATIVE, causal(HIGH_PASS, causal(LOW_PASS, x)))
    slopes = np.minimum(np.abs(filtered) // 2048, 11965)
    energy = causal(np.ones(30), slopes**2)
    known_at = {top + 41 - PAD: top for top in energy_peaks(energy)}
    classifier = PeakClassifier()
    for now in sorted({*known_at, *range(32, len(ecg) + 1, 32)}):
        if now in known_at:
            peak = measure_peak(x, slopes, energy, known_at[now], classifier.last.polarity)
            classifier.search_back(peak.at)
            classifier.classify(peak)
        if now % 32 == 0 and now - classifier.last.at > 4 * RATE:
            classifier.learn(now)
    return [peak.at for peak in classifier.beats], [peak.area for peak in classifier.beats]
