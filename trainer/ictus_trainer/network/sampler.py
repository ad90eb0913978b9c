"""Samples augmented training clips of each class, for every recipe but the paper's."""

import numpy as np

from ictus_device.kernels import band_levels

from .artefact_synthesis import artefacts
from .augmentation import augment
from .clips import Clips
from .random_signals import RandomSignals
from .rhythm_synthesis import with_seizures

_ARTEFACT_SHARE = 0.3  # of seizure-free clips
_EEG_GAIN = (0.25, 1.0)  # under an artefact, since adults' EEG is smaller than children's
_LASTING_SHARE = 0.3  # of artefacts have lasted long enough to raise the baseline
_UNSETTLED_SHARE = 0.02  # of clips are a stream's first, and so are their own baseline


class Sampler:
    def __init__(
        self, free: Clips, real: Clips, real_share: float, rng: np.random.Generator
    ) -> None:
        """`real_share` of the seizures come from `real`, and the rest are synthetic."""
        self._free, self._real, self._real_share, self._rng = free, real, real_share, rng

    def free(self, count: int) -> Clips:
        noisy = round(count * _ARTEFACT_SHARE)
        clips = self._sample(self._free, count)
        return self._augment(self._add_artefacts(clips[:noisy]) + clips[noisy:])

    def seizures(self, count: int) -> Clips:
        real = self._sample(self._real, round(count * self._real_share))
        background = self._sample(self._free, count - len(real))
        synthetic = Clips(with_seizures(background.windows, self._rng), background.baselines)
        return self._augment(real + synthetic)

    def _sample(self, clips: Clips, count: int) -> Clips:
        return clips[self._rng.choice(len(clips), count)]

    def _add_artefacts(self, clips: Clips) -> Clips:
        count, channels, _ = clips.windows.shape
        draw = RandomSignals(self._rng, count)
        gain = draw.log_uniform(_EEG_GAIN)
        windows = gain * clips.windows + artefacts(count, channels, self._rng)
        baselines = clips.baselines + np.log2(gain)
        lift = draw.happens(_LASTING_SHARE) * draw.uniform((0, 1))
        return Clips(windows, baselines + lift * (band_levels(windows) - baselines))

    def _augment(self, clips: Clips) -> Clips:
        clips = augment(clips, self._rng)
        first = RandomSignals(self._rng, len(clips)).happens(_UNSETTLED_SHARE)
        return Clips(clips.windows, np.where(first, band_levels(clips.windows), clips.baselines))
