"""Judges each channel's electrodes from the last seconds of a stream."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import Signal
from ictus_protocol.messages import SAMPLE_LOST

from ..boards.tap import Chunk

KEPT_S, _JUDGED_S = 10, 2
# Rules of thumb for scalp EEG, which has a few microvolts above 30 Hz.
_MAX_MAINS_UV, _MAX_NOISE_UV, _MAX_CLIPPED = 50.0, 20.0, 0.05
_NOISE_HZ, _MAINS_HZ, _MAINS_WIDTH_HZ = (30, 45), (50, 60), 2
_STUCK_SAMPLES = 8


@dataclass(frozen=True)
class Quality:
    channel: str
    lead_off: bool
    mains_uv: float  # RMS, like the noise
    noise_uv: float
    clipped: float  # the share of samples that are stuck, or outside the model's range

    @property
    def problems(self) -> list[str]:
        found = {
            "loose electrode": self.lead_off,
            "clipped or flat": self.clipped > _MAX_CLIPPED and not self.lead_off,
            "mains": self.mains_uv > _MAX_MAINS_UV,
            "noise": self.noise_uv > _MAX_NOISE_UV,
        }
        return [name for name, present in found.items() if present]

    @property
    def verdict(self) -> str:
        return " and ".join(self.problems) or "good"


@dataclass(frozen=True, eq=False)
class Recent:
    """The last seconds of a stream, as in a Chunk."""

    signal: Signal
    changes: NDArray[np.float64]
    words: NDArray[np.uint16]

    @classmethod
    def after(cls, before: "Recent | None", chunk: Chunk) -> "Recent":
        parts: list[Recent | Chunk] = [before] if before and before.signal == chunk.signal else []
        kept = -KEPT_S * chunk.signal.rate_hz
        changes = np.concatenate([each.changes for each in (*parts, chunk)])[kept:]
        return cls(chunk.signal, changes, np.concatenate([e.words for e in (*parts, chunk)])[kept:])

    def quality(self) -> list[Quality]:
        """Return nothing until there is enough signal."""
        count = _JUDGED_S * self.signal.rate_hz
        changes, words = self.changes[-count:], self.words[-count:]
        if len(changes) < count:
            return []
        x = changes.cumsum(axis=0)
        x -= np.linspace(x[0], x[-1], count)
        taper = np.hanning(count)[:, None]
        power = 2 * np.abs(np.fft.rfft(x * taper, axis=0)) ** 2 / (count * np.sum(taper**2))
        hz = np.fft.rfftfreq(count, 1 / self.signal.rate_hz)
        mains = np.max([power[abs(hz - at) <= _MAINS_WIDTH_HZ].sum(0) for at in _MAINS_HZ], axis=0)
        noise = power[(hz >= _NOISE_HZ[0]) & (hz <= _NOISE_HZ[1])].sum(axis=0)
        still = (changes == 0) & (words & SAMPLE_LOST == 0)[:, None]
        stuck = np.lib.stride_tricks.sliding_window_view(still, _STUCK_SAMPLES, 0).all(axis=-1)
        clipped = stuck.mean(axis=0) + (abs(x - x.mean(axis=0)) > self.signal.range_uv).mean(axis=0)
        loose = int(np.bitwise_or.reduce(words)) & 0xFF
        return [
            Quality(
                name, bool(loose >> c & 1), mains[c] ** 0.5, noise[c] ** 0.5, min(clipped[c], 1)
            )
            for c, name in enumerate(self.signal.channels)
        ]
