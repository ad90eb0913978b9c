"""Composes training sequences in which only a seizure itself tells the classes apart.

Seizures come from a few hospitals and in spliced records, and most seizure-free EEG from other
amplifiers. So both classes get joins at the same times, steps in gain, and each other's
backgrounds.
"""

from collections import Counter
from collections.abc import Sequence as Choices
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from . import synthesis
from .corpus import RATE_HZ, Corpus, Eeg
from .recipe import Recipe

T = TypeVar("T")

WINDOW_S = 4
LEAD_IN = 14  # windows that only set the baseline
WINDOWS = 40  # and those that the network then sees
STEPS = (LEAD_IN + WINDOWS + WINDOW_S - 1) * RATE_HZ

FREE, SEIZURE, UNKNOWN = 0, 1, -1
_ONSET_S, _RECOVERY_S = 6, 8  # after a seizure's start and its end, when the class is UNKNOWN

_AT_S = np.arange(STEPS, dtype=np.float32) / RATE_HZ
_DECIDED_S = np.arange(LEAD_IN + WINDOWS) + WINDOW_S
_JOIN_S = (9, LEAD_IN + WINDOWS - 10)
_MAX_SYNTHETIC = 2000  # of each class, which are made once and then reused
_PATIENT_SHARE = 0.25  # of backgrounds, from people who have seizures


@dataclass(frozen=True)
class Sequence:
    eeg: Eeg
    classes: NDArray[np.int8]  # of each window
    holds_baseline: NDArray[np.bool_]  # as a board does while it suspects a seizure
    starts_stream: bool  # the baseline ignores the lead-in


def _amplitude(eeg: Eeg) -> float:
    """Estimate the standard deviation from the median, which artefacts hardly move."""
    sizes = np.sort(np.abs(eeg[:, ::13]), axis=None)
    return 1.5 * float(sizes[len(sizes) // 2]) + 0.5


def _ramp(start_s: float, length_s: float) -> Eeg:
    return np.asarray(((_AT_S - start_s) / length_s).clip(0, 1))


class Composer:
    """An endless supply of sequences."""

    def __init__(self, corpus: Corpus, recipe: Recipe, rng: np.random.Generator) -> None:
        self._recipe, self._rng, self._seizures = recipe, rng, corpus.seizures
        self._own = {key: [b.eeg for b in each] for key, each in corpus.backgrounds.items()}
        # Square roots keep a person with many seizures, or a source with many hours, from
        # outweighing the others.
        counts = Counter(each.person for each in corpus.seizures)
        weights = [min(s.duration_s, WINDOWS) / counts[s.person] ** 0.5 for s in corpus.seizures]
        self._seizure_weights = np.cumsum(weights)
        self._patients = [person for person in counts if person in self._own] or list(self._own)

        long = [b for each in corpus.backgrounds.values() for b in each if b.eeg.shape[1] > STEPS]
        steps: Counter[int] = Counter()
        for each in long:
            steps[each.source] += each.eeg.shape[1]
        self._long = [each.eeg for each in long]
        self._long_weights = np.cumsum([b.eeg.shape[1] / steps[b.source] ** 0.5 for b in long])

        count = min(recipe.epochs * recipe.batches_per_epoch * 2, _MAX_SYNTHETIC)
        draw = synthesis.Draws(rng, -(-count // len(synthesis.SEIZURE_FREE)), STEPS)
        self._artefacts = [x for f in synthesis.SEIZURE_FREE for x in f(draw).astype(np.float32)]
        self._synthetic = [
            x for _ in synthesis.SEIZURE_FREE for x in synthesis.seizure(draw).astype(np.float32)
        ]

    def _happens(self, share: float) -> bool:
        return self._rng.random() < share

    def _pick(self, items: Choices[T], cumulative_weights: NDArray[np.float64] | None = None) -> T:
        if cumulative_weights is None:
            return items[int(self._rng.integers(len(items)))]
        drawn = self._rng.random() * cumulative_weights[-1]
        return items[int(cumulative_weights.searchsorted(drawn))]

    def _excerpt(self, eeg: Eeg) -> Eeg:
        start = self._rng.integers(max(eeg.shape[1] - STEPS, 0) + 1)
        return eeg[:, start : start + STEPS]

    def _background_of(self, person: int) -> Eeg:
        """Splice as many of a person's seizure-free intervals as it takes."""
        parts = [self._excerpt(self._pick(self._own[person]))]
        while sum(each.shape[1] for each in parts) < STEPS:
            parts.append(self._excerpt(self._pick(self._own[person])))
        return self._excerpt(np.concatenate(parts, axis=1))

    def _background(self, patient_share: float = _PATIENT_SHARE) -> Eeg:
        if not self._long or self._happens(patient_share):
            return self._background_of(self._pick(self._patients))
        return self._excerpt(self._pick(self._long, self._long_weights)).copy()

    def _synthetic_seizure(self, join: int) -> tuple[Eeg, float]:
        rng, eeg = self._rng, self._background()
        onset_s, duration_s = join / RATE_HZ, rng.uniform(18, 90)
        lasting = 1 - _ramp(onset_s + duration_s - 1, 1)
        size_uv = max(_amplitude(eeg), 0.7 * float(eeg.std()))
        if self._happens(0.4):  # it replaces the background more than it adds to it
            eeg *= 1 - rng.uniform(0.2, 0.6) * _ramp(onset_s, 2) * lasting
            size_uv *= rng.uniform(0.4, 0.8)
        eeg[:, join:] += size_uv * self._pick(self._synthetic)[:, : STEPS - join] * lasting[join:]
        return eeg, duration_s

    def _real_seizure(self, join: int) -> tuple[Eeg, float]:
        rng, seizure = self._rng, self._pick(self._seizures, self._seizure_weights)
        has_own = seizure.person in self._own
        eeg = self._background_of(seizure.person) if has_own else self._background()
        amplitude = _amplitude(eeg)
        skipped_s = rng.uniform(0, max(seizure.duration_s - 25, 0)) * self._happens(0.4)
        part = seizure.eeg[:, round(skipped_s * RATE_HZ) :][:, : STEPS - join]
        eeg[:, join : join + part.shape[1]] = part
        onset_s, duration_s = join / RATE_HZ, seizure.duration_s - skipped_s
        if self._happens(self._recipe.foreign_background_share):
            other = self._background(patient_share=0)
            other *= amplitude / _amplitude(other) * rng.lognormal(0, 0.25)
            if self._happens(0.5):
                return 0.8 * eeg + 0.6 * other, duration_s
            fade = _ramp(onset_s, rng.uniform(0.1, 5)) * (1 - _ramp(onset_s + duration_s, 3))
            eeg = fade * eeg + np.sqrt(1 - fade**2 * (1 - rng.uniform(0, 0.7) ** 2)) * other
        return eeg, duration_s

    def _with_seizure(self, join: int) -> Sequence:
        recipe = self._recipe
        is_real = bool(self._seizures) and not self._happens(recipe.synthetic_share)
        eeg, duration_s = (self._real_seizure if is_real else self._synthetic_seizure)(join)
        if self._happens(0.4 * recipe.artefact_share):
            artefact = self._pick(self._artefacts)
            eeg = eeg + artefact * min(1, 0.5 * eeg[:, join:].std() / (artefact.std() + 1e-3))
        if self._happens(recipe.one_channel_share):
            growth = eeg[:, join:].std(axis=1) / (eeg[:, :join].std(axis=1) + 1e-3)
            eeg = eeg[[growth.argmax()] * 2]
        since_s = _DECIDED_S - join / RATE_HZ
        classes = np.full(len(since_s), FREE, np.int8)
        classes[(since_s > 0) & (since_s < duration_s + _RECOVERY_S)] = UNKNOWN
        classes[(since_s >= _ONSET_S) & (since_s <= duration_s)] = SEIZURE
        holds = (since_s > self._rng.uniform(4, 12)) & (since_s < duration_s + 3)
        starts_stream = self._happens(0.15) and join > (LEAD_IN + 8) * RATE_HZ
        return Sequence(eeg, classes, holds & self._happens(0.7), starts_stream)

    def _seizure_free(self, join: int) -> Sequence:
        rng, recipe, eeg = self._rng, self._recipe, self._background()
        if self._happens(recipe.splice_share):
            if self._happens(0.6):
                other = self._background()
                eeg[:, join:] = other[:, join:] * (_amplitude(eeg) / _amplitude(other))
            eeg[:, join:] *= rng.lognormal(0, 0.5)
        if self._happens(recipe.artefact_share):
            artefact = np.roll(self._pick(self._artefacts), rng.integers(STEPS), axis=1)
            start = join * self._happens(0.5)
            eeg[:, start:] += artefact[:, start:] * rng.lognormal(0, 0.3)
        if self._happens(recipe.one_channel_share):
            eeg = eeg[[rng.integers(2)] * 2]
        elif self._happens(0.5) and np.array_equal(eeg[0, :RATE_HZ], eeg[1, :RATE_HZ]):
            # Otherwise a recording of one channel would teach that equal channels are safe.
            eeg[1] = np.roll(eeg[1], rng.integers(RATE_HZ, 3 * RATE_HZ))
        holds = (join / RATE_HZ + rng.uniform(0, 8) < _DECIDED_S) & self._happens(0.15)
        return Sequence(eeg, np.full(len(holds), FREE, np.int8), holds, self._happens(0.15))

    def sequence(self) -> Sequence:
        join = round(self._rng.uniform(*_JOIN_S) * RATE_HZ)
        has_seizure = self._happens(self._recipe.seizure_share)
        return self._with_seizure(join) if has_seizure else self._seizure_free(join)
