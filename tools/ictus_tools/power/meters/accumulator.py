"""Integrates a meter's samples between one decision and the next, without storing them."""

from array import array
from bisect import bisect_left, bisect_right
from dataclasses import replace

import numpy as np

from ..current import CurrentSummary, CurrentTrace, Wearable
from .samples import MAX_DRIFT, Floats, Samples

# For each step: sampled time, its charge, both again while computing, and dropped time.
_COLUMNS = 5
_MIN_GAP_S = 0.01
_MAX_MA = 1000


class Accumulator:
    """Charge per step, on any one clock. A step ends with a decision; the last is still open."""

    def __init__(self, start_s: float) -> None:
        self._starts_s = array("d", [start_s])
        self._sums = array("d", [0] * _COLUMNS)
        self.caveats: list[str] = []
        self.failure: str | None = None

    @property
    def end_s(self) -> float:
        """The time of the last decision."""
        return self._starts_s[-1]

    def end_step(self, at_s: float) -> None:
        self._starts_s.append(at_s)
        self._sums.extend([0] * _COLUMNS)

    def add(self, samples: Samples) -> None:
        """Share the samples among the steps. One that spans a decision is split."""
        edges_s = samples.edges_s
        first = max(bisect_right(self._starts_s, edges_s[0]) - 1, 0)
        last = bisect_left(self._starts_s, samples.end_s)
        if last <= first:
            return
        bounds_s = [*self._starts_s[first:last], samples.end_s]
        valid = np.isfinite(samples.current_ma)
        current_ma = np.where(valid, samples.current_ma, 0)
        rates = (valid, current_ma, valid & samples.marker, current_ma * samples.marker, ~valid)
        widths_s = np.diff(edges_s)
        sums = np.frombuffer(self._sums).reshape(-1, _COLUMNS)
        for column, rate in enumerate(rates):
            cumulative = np.concatenate([[0], np.cumsum(rate * widths_s)])
            sums[first:last, column] += np.diff(np.interp(bounds_s, edges_s, cumulative))

    def trace(self, times_s: Floats, source: str, basis: str, wearable: Wearable) -> CurrentTrace:
        """Return the current at `times_s`, the decisions' times in the recording."""
        sums = np.array(self._sums).reshape(-1, _COLUMNS)[: len(times_s)]
        sampled_s, sampled_mc, *_ = sums.T
        valid = sampled_s > 0
        summary = self._summary(sums, basis, wearable)
        return CurrentTrace(times_s[valid], sampled_mc[valid] / sampled_s[valid], source, summary)

    def _summary(self, sums: Floats, basis: str, wearable: Wearable) -> CurrentSummary:
        sampled_s, sampled_mc, active_s, active_mc, dropped_s = sums.sum(axis=0).tolist()
        steps_s = np.diff(self._starts_s[: len(sums) + 1])
        replay_s = steps_s.sum()
        caveats = list(self.caveats)
        if dropped_s:
            caveats.append(f"the meter dropped {dropped_s:.5g} s of samples")
        if (gap_s := replay_s - sampled_s - dropped_s) > _MIN_GAP_S + MAX_DRIFT * replay_s:
            caveats.append(f"the meter's samples miss {gap_s:.5g} of the replay's {replay_s:.5g} s")
        unknown = CurrentSummary(basis, wearable, meter_failure=self.failure)
        if not sampled_s:
            return replace(unknown, caveats=tuple(caveats))

        mean_ma = sampled_mc / sampled_s
        plausible = 0 < mean_ma < _MAX_MA
        if not plausible:
            caveats.append("no board draws such a current; check the meter's leads and unit")
        toggles = 0 < active_s < sampled_s
        if not toggles:
            caveats.append("no marker pulse was seen, so active and sleeping current are unknown")
        # Each step is weighted by the fraction of it that was sampled.
        decisions = float(np.sum(sums[steps_s > 0, 0] / steps_s[steps_s > 0]))
        return replace(
            unknown,
            mean_ma=mean_ma,
            active_ma=active_mc / active_s if toggles else None,
            sleeping_ma=(sampled_mc - active_mc) / (sampled_s - active_s) if toggles else None,
            charge_uc=1000 * active_mc / decisions if toggles else None,
            life_h=wearable.life_h(mean_ma) if plausible else None,
            caveats=tuple(caveats),
        )
