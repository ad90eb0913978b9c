"""Works out a table's rate, and where rows are missing, from its clock and its counter.

A clock is *even* if it was computed from the rate, and then reveals even a single lost row.
Otherwise it holds arrival times, which come in bursts and repeat. Delay only ever adds to arrival
times, so rows were lost where the minimum delay over the next few seconds steps up.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ictus_protocol import IctusError

from ...text.lines import line_error
from ..limits import MAX_GAPS, MAX_RATE_HZ, MIN_RATE_HZ, check_count, check_duration
from ..recording import Span, Values, warn

_BLOCK_ROWS = 1 << 17
_CLOCK_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_USUAL_HZ = (20, 20_000)  # a factor of 1000, so one of those units fits
_SHORT = 0.45  # of a period: no even clock has a shorter step, however it is rounded
_MAX_DELAY_S = 5.0  # in which delayed rows arrive
_JITTER_S = 0.1  # by which the minimum delay may vary
_BACKWARDS_S = 1.0


@dataclass(frozen=True)
class Timing:
    """A table's clock and counter columns."""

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

    def spans(self, edges: Sequence[int]) -> tuple[Span, ...]:
        """Return the interval of the rows from each edge up to the next."""
        rows, lost = np.array([(0, 0), *self.losses]).T
        firsts, lasts = (
            (x + np.cumsum(lost)[np.searchsorted(rows, x, "right") - 1]).tolist()
            for x in (np.array(edges[:-1], int), np.array(edges[1:], int) - 1)
        )
        return tuple(
            Span(first / self.rate_hz, (last + 1 - first) / self.rate_hz)
            for first, last in zip(firsts, lasts, strict=True)
        )


@dataclass(frozen=True)
class _Steps:
    """The differences from each row to the next."""

    lines: Values  # of the later row
    clock: Values
    samples: Values  # by the counter; 1 if there is none


class _StepReader:
    def __init__(self, timing: Timing) -> None:
        self.timing, self._stride, self._modulus = timing, 1.0, math.inf
        if timing.has_counter:
            counts = timing.read(range(min(timing.rows, _BLOCK_ROWS)))[2]
            steps = np.diff(counts)
            self._stride = max(float(np.median(steps)), 1.0) if len(steps) else 1.0
            if counts.max() < 1 << 16:
                self._modulus = float(np.ptp(counts)) + self._stride

    def whole_wraps(self, samples: Values, slack: float) -> Values:
        """Round losses to whole counter wraps, if they are within `slack` samples of them.

        The counter misses a loss only if it wrapped a whole number of times, or was reset.
        """
        if math.isinf(self._modulus):
            return samples
        wrap = self._modulus / self._stride
        whole = np.rint(samples / wrap) * wrap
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
    """Find the rate and the losses. A stated or given rate is used if the clock agrees with it."""
    path, claims = timing.path, [each for each in (stated_hz, given_hz) if each]
    if timing.has_clock and timing.rows > 1:
        times = timing.read(range(min(timing.rows, _BLOCK_ROWS)))[1]
        # Whole steps of 1 in no known unit may be samples as well as milliseconds.
        if timing.clock_s is None and np.median(np.diff(times)) == 1 and times[0] < 1e11:
            timing = _counted_by_clock(timing)
        elif timeline := _by_clock(_StepReader(timing), times, claims, given_hz):
            return timeline
    if not claims:
        raise IctusError(f"{path}: it does not say its sampling rate; give --rate, in hertz")
    rate_hz = given_hz if timing.has_clock and given_hz else claims[0]
    _check_rate(path, rate_hz)
    return Timeline(rate_hz, _losses(_StepReader(replace(timing, has_clock=False)), rate_hz))


def _counted_by_clock(timing: Timing) -> Timing:
    def read(rows: range) -> tuple[Values, Values, Values]:
        lines, times, _ = timing.read(rows)
        return lines, times, times

    return replace(timing, read=read, has_clock=False, has_counter=True)


def _by_clock(
    reader: _StepReader, times: Values, claims: list[float], given_hz: float | None
) -> Timeline | None:
    """Find the rate and the losses from the clock, or return None if the clock is unusable."""
    timing, start = reader.timing, reader.at(0, _BLOCK_ROWS)
    path, samples = timing.path, np.clip(start.samples, 1, 1e12)
    if np.median(start.clock) < 0:
        raise _goes_back(path, start.lines[start.clock < 0][0])
    periods = start.clock / samples
    usual = float(np.median(periods))
    is_even = usual > 0 and periods.min() >= _SHORT * usual
    steady = periods <= 1.51 * usual
    # In samples per clock unit. Coarse times can pass for a faster rate with many losses.
    rates = [samples[steady].sum() / start.clock[steady].sum()] if is_even else []
    if not is_even or steady.mean() < 0.95:
        rates += _slope(start.clock, samples)
    units_s = (timing.clock_s,) if timing.clock_s else _CLOCK_UNITS_S
    options = [(float(rate / unit_s), unit_s) for rate in rates for unit_s in units_s]
    tick = _resolution(times)
    slack = 0.002 + tick / start.clock.sum() if is_even else 0.1
    for claim_hz in claims:
        for rate_hz, unit_s in options:
            if abs(rate_hz / claim_hz - 1) <= slack:
                return _timeline(reader, claim_hz, unit_s, tick * unit_s)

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
    # Round to whole hertz if the times are too coarse to show the difference.
    error_s = max(tick * unit_s, 0.5 / rate_hz) if is_even else _JITTER_S / 2
    is_whole = abs(round(rate_hz) / rate_hz - 1) * samples.sum() / rate_hz <= error_s
    rate_hz = float(round(rate_hz)) if is_whole else float(f"{rate_hz:.7g}")
    return _timeline(reader, rate_hz, unit_s, tick * unit_s)


def _slope(clock: Values, samples: Values) -> list[float]:
    """Estimate the rate between clock ticks that are seconds apart, so that bursts cancel."""
    moves = np.flatnonzero(clock > 0)
    times, counts = np.cumsum(clock)[moves], np.cumsum(samples)[moves]
    lag = max(1, round(len(moves) * min(1 / 8, 2048 / len(clock))))
    periods = (times[lag:] - times[:-lag]) / (counts[lag:] - counts[:-lag])
    period = float(np.median(periods)) if len(periods) else 0.0
    return [1 / period] if period > 0 else []


def _resolution(times: Values) -> float:
    """Return the times' resolution: the value of the last decimal place that they use."""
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
    return line_error(path, line, "the time or the count goes back; keep one recording, in order")


def _timeline(reader: _StepReader, rate_hz: float, unit_s: float, tick_s: float) -> Timeline:
    path, short, first_short, span_s = reader.timing.path, 0, 0.0, 0.0
    _check_rate(path, rate_hz)
    for _, steps in reader.blocks():
        steps_s = steps.clock * unit_s
        if (steps_s < -_BACKWARDS_S).any():
            raise _goes_back(path, steps.lines[steps_s < -_BACKWARDS_S][0])
        lines = steps.lines[steps_s < _SHORT / rate_hz]
        short, first_short = short + len(lines), first_short or lines[:1].sum()
        span_s += steps_s.sum()
    check_duration(path, span_s)

    # A resolution that does not divide the period makes some steps one tick longer.
    is_rounded = tick_s and abs(math.remainder(1 / rate_hz, tick_s)) > 1e-3 * tick_s
    min_loss = max(0.5, 1.001 * tick_s * rate_hz if is_rounded else 0)
    ahead = round(_MAX_DELAY_S * rate_hz)
    if not short:  # an even clock makes the counter redundant
        reader, ahead = _StepReader(replace(reader.timing, has_counter=False)), 0
    elif short < max(2, 0.01 * reader.timing.rows):
        warn(f"{path}, line {first_short:.0f}: a time is repeated or out of order; the row is kept")
        min_loss = max(min_loss, 0.75)
    else:
        min_loss = max(_JITTER_S * rate_hz, 1.5)
    losses = _losses(reader, rate_hz, unit_s, min_loss, ahead)

    drift_s = span_s - (reader.timing.rows - 1 + sum(lost for _, lost in losses)) / rate_hz
    if abs(drift_s) > max(min(1.0, 0.01 * span_s), 0.25, tick_s):
        warn(
            f"{path}: at {rate_hz:g} Hz its samples end {abs(drift_s):.1f} s "
            f"{'before' if drift_s > 0 else 'after'} its clock does; times follow the samples"
        )
    return Timeline(rate_hz, losses)


def _losses(
    reader: _StepReader, rate_hz: float, unit_s: float = 0.0, min_loss: float = 0.0, ahead: int = 0
) -> list[tuple[int, int]]:
    """Find lost rows from the counter and the clock.

    A step in the clock is a loss if it exceeds `min_loss` samples and persists for `ahead` rows.
    """
    timing, has_warned = reader.timing, False
    losses: list[tuple[int, int]] = []
    if not (timing.has_clock or timing.has_counter):
        return losses
    for first, steps in reader.blocks(ahead):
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
            jump = reader.whole_wraps(np.diff(_min_ahead(delay, ahead)), min_loss)
            lost += np.where(jump > min_loss, np.maximum(np.rint(jump), 1), 0)
        rows = np.flatnonzero(lost[:_BLOCK_ROWS])
        check_count(timing.path, len(losses) + len(rows), MAX_GAPS, "gaps")
        check_duration(timing.path, lost.max() / rate_hz)
        losses += [(first + int(row) + 1, int(lost[row])) for row in rows]
    return losses


def _min_ahead(values: Values, ahead: int) -> Values:
    """Return the running minimum of each value and at least the next `ahead`."""
    minima, reach = values.copy(), 1
    while reach <= ahead and reach < len(minima):
        minima[:-reach] = np.minimum(minima[:-reach], minima[reach:])
        reach *= 2
    return minima
