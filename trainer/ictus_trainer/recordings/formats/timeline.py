"""Works out a table's rate, and where rows are missing, from its clock and its counter.

A clock is *even* if it was written from the rate, and then shows a single lost row. Otherwise it
tells when rows arrived: in bursts, and with repeats. Delay only ever adds to such times, so rows
are lost where the least delay of the next few seconds steps up.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ictus_protocol import IctusError

from ..limits import MAX_GAPS, MAX_RATE_HZ, MIN_RATE_HZ, check_count, check_duration
from ..recording import Values, warn

_BLOCK_ROWS = 1 << 17
_CLOCK_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_USUAL_HZ = (20, 20_000)  # a factor of 1000, so one of those units fits
_SHORT = 0.45  # of a period: a step that no even clock makes, however it is rounded
_CATCHING_UP_S = 5.0  # in which delayed rows arrive
_ARRIVAL_S = 0.1  # by which the least delay may vary
_BACKWARDS_S = 1.0


@dataclass(frozen=True)
class Timing:
    """A table's columns of time."""

    path: Path
    rows: int
    # Given some rows, returns their lines, times and counts.
    read: Callable[[range], tuple[Values, Values, Values]]
    has_clock: bool
    has_counter: bool
    clock_s: float | None  # the seconds in the clock's unit, if they are known
    wraps_at: float | None  # as a time of day does


@dataclass(frozen=True)
class Timeline:
    rate_hz: float
    losses: list[tuple[int, int]]  # a row, and the samples lost just before it


@dataclass(frozen=True)
class _Steps:
    """From each row to the next."""

    lines: Values  # of the next
    clock: Values
    samples: Values  # by the counter; 1 if there is none


class _Stepper:
    def __init__(self, timing: Timing) -> None:
        self.timing, self._stride, self._modulus = timing, 1.0, math.inf
        if timing.has_counter:
            counts = timing.read(range(min(timing.rows, _BLOCK_ROWS)))[2]
            steps = np.diff(counts)
            self._stride = max(float(np.median(steps)), 1.0) if len(steps) else 1.0
            if counts.max() < 1 << 16:
                self._modulus = float(np.ptp(counts)) + self._stride

    def whole_turns(self, samples: Values, slack: float) -> Values:
        """A loss that the counter missed is whole turns of it, unless it began anew."""
        if math.isinf(self._modulus):
            return samples
        turn = self._modulus / self._stride
        whole = np.rint(samples / turn) * turn
        return np.where(np.abs(whole - samples) < slack, whole, samples)

    def at(self, first: int, count: int) -> _Steps:
        timing = self.timing
        lines, times, counts = timing.read(range(first, min(first + count + 1, timing.rows)))
        clock, samples = np.diff(times), np.ones(len(lines) - 1)
        if timing.wraps_at:
            clock[clock < -timing.wraps_at / 2] += timing.wraps_at
        if timing.has_counter:
            steps = np.diff(counts)
            steps[steps < 0] += self._modulus
            samples = np.rint(steps / self._stride)
        return _Steps(lines[1:], clock, samples)

    def blocks(self, ahead: int = 0) -> Iterator[tuple[int, _Steps]]:
        for first in range(0, self.timing.rows - 1, _BLOCK_ROWS):
            yield first, self.at(first, _BLOCK_ROWS + ahead)


def timeline_of(timing: Timing, stated_hz: float | None, given_hz: float | None) -> Timeline:
    """The rate is the one stated in the file or given by the user, if the clock bears it out."""
    path, claims = timing.path, [each for each in (stated_hz, given_hz) if each]
    if timing.has_clock and timing.rows > 1:
        times = timing.read(range(min(timing.rows, _BLOCK_ROWS)))[1]
        # Whole steps of 1 in no known unit may be samples as well as milliseconds.
        if timing.clock_s is None and np.median(np.diff(times)) == 1 and times[0] < 1e11:
            timing = _counted_by_clock(timing)
        elif timeline := _by_clock(_Stepper(timing), times, claims, given_hz):
            return timeline
    if not claims:
        raise IctusError(f"{path}: it does not say its sampling rate; give --rate, in hertz")
    rate_hz = given_hz if timing.has_clock and given_hz else claims[0]
    _check_rate(path, rate_hz)
    return Timeline(rate_hz, _losses(_Stepper(replace(timing, has_clock=False)), rate_hz))


def _counted_by_clock(timing: Timing) -> Timing:
    def read(rows: range) -> tuple[Values, Values, Values]:
        lines, times, _ = timing.read(rows)
        return lines, times, times

    return replace(timing, read=read, has_clock=False, has_counter=True)


def _by_clock(
    stepper: _Stepper, times: Values, claims: list[float], given_hz: float | None
) -> Timeline | None:
    """Return None if the clock is of no use."""
    timing, head = stepper.timing, stepper.at(0, _BLOCK_ROWS)
    path, samples = timing.path, np.clip(head.samples, 1, 1e12)
    if np.median(head.clock) < 0:
        raise _goes_back(path, head.lines[head.clock < 0][0])
    periods = head.clock / samples
    usual = float(np.median(periods))
    is_even = usual > 0 and periods.min() >= _SHORT * usual
    steady = periods <= 1.51 * usual
    # In samples a unit of the clock. Coarse times can pass for a faster rate with many losses.
    rates = [samples[steady].sum() / head.clock[steady].sum()] if is_even else []
    if not is_even or steady.mean() < 0.95:
        rates += _slope(head.clock, samples)
    units_s = (timing.clock_s,) if timing.clock_s else _CLOCK_UNITS_S
    options = [(float(rate / unit_s), unit_s) for rate in rates for unit_s in units_s]
    grain = _grain(times)
    slack = 0.002 + grain / head.clock.sum() if is_even else 0.1
    for claim_hz in claims:
        for rate_hz, unit_s in options:
            if abs(rate_hz / claim_hz - 1) <= slack:
                return _timeline(stepper, claim_hz, unit_s, grain * unit_s)

    if not timing.clock_s:
        options = [each for each in options if _USUAL_HZ[0] <= each[0] < _USUAL_HZ[1]]
    is_sure = is_even and len(rates) == 1
    if not options or (given_hz and not is_sure):
        if claims:
            warn(f"{path}: its times do not fit its rate and are not used, so a gap may not show")
        return None
    rate_hz, unit_s = options[0]
    if (claims and not given_hz) or len(rates) > 1:
        raise IctusError(
            f"{path}: its times suggest {rate_hz:.6g} Hz, but "
            + (f"it states {claims[0]:g} Hz" if claims else "many are missing or rounded")
            + "; give --rate, in hertz"
        )
    # A whole number, if the times cannot tell it from one.
    doubt_s = max(grain * unit_s, 0.5 / rate_hz) if is_even else _ARRIVAL_S / 2
    is_whole = abs(round(rate_hz) / rate_hz - 1) * samples.sum() / rate_hz <= doubt_s
    rate_hz = float(round(rate_hz)) if is_whole else float(f"{rate_hz:.7g}")
    return _timeline(stepper, rate_hz, unit_s, grain * unit_s)


def _slope(clock: Values, samples: Values) -> list[float]:
    """Measure between rows at which the clock moves, seconds apart, so that bursts cancel."""
    moves = np.flatnonzero(clock > 0)
    times, counts = np.cumsum(clock)[moves], np.cumsum(samples)[moves]
    lag = max(1, round(len(moves) * min(1 / 8, 2048 / len(clock))))
    periods = (times[lag:] - times[:-lag]) / (counts[lag:] - counts[:-lag])
    period = float(np.median(periods)) if len(periods) else 0.0
    return [1 / period] if period > 0 else []


def _grain(times: Values) -> float:
    """Return the last decimal place that the times use."""
    for places in range(7):
        if np.abs(times - np.round(times, places)).max() <= 4 * np.spacing(np.abs(times).max()):
            return float(10.0**-places)
    return 0.0


def _check_rate(path: Path, rate_hz: float) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise IctusError(
            f"{path}: its rate of {rate_hz:g} Hz is outside the limits of {MIN_RATE_HZ} to "
            f"{MAX_RATE_HZ:,}; correct its times or their unit"
        )


def _goes_back(path: Path, line: float) -> IctusError:
    return IctusError(
        f"{path}, line {line:.0f}: the time or the count goes back; keep one recording, in order"
    )


def _timeline(stepper: _Stepper, rate_hz: float, unit_s: float, grain_s: float) -> Timeline:
    path, short, first_short, span_s = stepper.timing.path, 0, 0.0, 0.0
    _check_rate(path, rate_hz)
    for _, steps in stepper.blocks():
        steps_s = steps.clock * unit_s
        if (steps_s < -_BACKWARDS_S).any():
            raise _goes_back(path, steps.lines[steps_s < -_BACKWARDS_S][0])
        lines = steps.lines[steps_s < _SHORT / rate_hz]
        short, first_short = short + len(lines), first_short or lines[:1].sum()
        span_s += steps_s.sum()
    check_duration(path, span_s)

    # Rounding to a place that does not divide the period makes some steps longer by that place.
    is_rounded = grain_s and abs(math.remainder(1 / rate_hz, grain_s)) > 1e-3 * grain_s
    least = max(0.5, 1.001 * grain_s * rate_hz if is_rounded else 0)
    ahead = round(_CATCHING_UP_S * rate_hz)
    if not short:  # the clock says all that a counter could
        stepper, ahead = _Stepper(replace(stepper.timing, has_counter=False)), 0
    elif short < max(2, 0.01 * stepper.timing.rows):
        warn(f"{path}, line {first_short:.0f}: a time is repeated or out of order; the row is kept")
        least = max(least, 0.75)
    else:
        least = max(_ARRIVAL_S * rate_hz, 1.5)
    losses = _losses(stepper, rate_hz, unit_s, least, ahead)

    drift_s = span_s - (stepper.timing.rows - 1 + sum(lost for _, lost in losses)) / rate_hz
    if abs(drift_s) > max(min(1.0, 0.01 * span_s), 0.25, grain_s):
        warn(
            f"{path}: at {rate_hz:g} Hz its samples end {abs(drift_s):.1f} s "
            f"{'before' if drift_s > 0 else 'after'} its clock does; times follow the samples"
        )
    return Timeline(rate_hz, losses)


def _losses(
    stepper: _Stepper, rate_hz: float, unit_s: float = 0.0, least: float = 0.0, ahead: int = 0
) -> list[tuple[int, int]]:
    """The clock shows a loss of over `least` samples that lasts for the next `ahead` rows."""
    timing, has_warned = stepper.timing, False
    losses: list[tuple[int, int]] = []
    if not (timing.has_clock or timing.has_counter):
        return losses
    for first, steps in stepper.blocks(ahead):
        backwards = ~np.isfinite(steps.samples) | (steps.samples < 0)
        if backwards.any():
            raise _goes_back(timing.path, steps.lines[backwards][0])
        if not has_warned and len(repeats := steps.lines[steps.samples == 0]):
            warn(f"{timing.path}, line {repeats[0]:.0f}: a count is repeated; the row is kept")
            has_warned = True
        samples = np.maximum(steps.samples, 1)
        lost = samples - 1
        if timing.has_clock:
            delay = np.append(0, np.cumsum(steps.clock * unit_s * rate_hz - samples))
            rise = stepper.whole_turns(np.diff(_least_ahead(delay, ahead)), least)
            lost += np.where(rise > least, np.maximum(np.rint(rise), 1), 0)
        rows = np.flatnonzero(lost[:_BLOCK_ROWS])
        check_count(timing.path, len(losses) + len(rows), MAX_GAPS, "gaps")
        losses += [(first + int(row) + 1, int(lost[row])) for row in rows]
    return losses


def _least_ahead(values: Values, ahead: int) -> Values:
    """Return the least of each value and at least the next `ahead`."""
    least, reach = values.copy(), 1
    while reach <= ahead and reach < len(least):
        least[:-reach] = np.minimum(least[:-reach], least[reach:])
        reach *= 2
    return least
