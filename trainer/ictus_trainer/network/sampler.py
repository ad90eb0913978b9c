"""What a network trains on, in every recipe but the paper's."""

import numpy as np

from ictus_device.kernels import band_levels

from .artefact_synthesis import artefacts
from .augmentation import augment
from .clips import Clips
from .random_signals import RandomSignals
from .rhythm_synthesis import with_seizures

_ARTEFACT_SHARE = 0.3  # of seizure-free clips
_QUIETER = (0.25, 1.0)  # the EEG under an artefact, since adults' is smaller than children's
_LASTING_SHARE = 0.3  # of artefacts have gone on for long enough to lift the baseline
_UNSETTLED_SHARE = 0.02  # of clips are a stream's first, and their own baseline


class Sampler:
    def __init__(
        self, free: Clips, real: Clips, real_share: float, rng: np.random.Generator
    ) -> None:
        """`real_share` of the seizures come from `real`, and the rest are synthetic."""
        self._free, self._real, self._real_share, self._rng = free, real, real_share, rng

    def free(self, count: int) -> Clips:
        disturbed = round(count * _ARTEFACT_SHARE)
        clips = self._sample(self._free, count)
        return self._vary(self._disturb(clips[:disturbed]) + clips[disturbed:])

    def seizures(self, count: int) -> Clips:
        real = self._sample(self._real, round(count * self._real_share))
        under = self._sample(self._free, count - len(real))
        synthetic = Clips(with_seizures(under.windows, self._rng), under.baselines)
        return self._vary(real + synthetic)

    def _sample(self, clips: Clips, count: int) -> Clips:
        return clips[self._rng.choice(len(clips), count)]

    def _disturb(self, clips: Clips) -> Clips:
        count, channels, _ = clips.windows.shape
        draw = RandomSignals(self._rng, count)
        gain = draw.octaves(_QUIETER)
        windows = gain * clips.windows + artefacts(count, channels, self._rng)
        baselines = clips.baselines + np.log2(gain)
        lift = draw.happens(_LASTING_SHARE) * draw.uniform((0, 1))
        return Clips(windows, baselines + lift * (band_levels(windows) - baselines))

    def _vary(self, clips: Clips) -> Clips:
        clips = augment(clips, self._rng)
        first = RandomSignals(self._rng, len(clips)).happens(_UNSETTLED_SHARE)
        return Clips(clips.windows, np.where(first, band_levels(clips.windows), clips.baselines))
