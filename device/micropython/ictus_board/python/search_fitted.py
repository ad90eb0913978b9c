"""Finds the likeliest step in each evidence, judges it, and lets a discriminant fit its ends."""

from math import sqrt

from . import discriminant
from .arrays import clamp, integers, rounded
from .history import EVIDENCE, EVIDENCE_ONE, FLAGS, HANDICAPS, ROW_FAULTY, ROW_S, percentile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..engine import Interval
    from .history import History

    Span = tuple[int, int]  # in rows from the history's first

MAX_DELTA = 4 * EVIDENCE_ONE
MAX_EDGE = 2 * EVIDENCE_ONE
MIN_LEVEL = EVIDENCE_ONE
PERCENTILE = 90
MARGIN = 0.2 * EVIDENCE_ONE
MIN_ROWS = 3
MIN_BACKGROUND_ROWS = 8
QUARTER_OCTAVES = 6
LENGTH_PENALTY = 0.1
EVIDENCE_EDGE = 0.5
DISCRIMINANT_EDGE = 0.35
REFINEMENTS = 2
EDGE_GIVE = 0.2


def _seconds_in(span: "Span") -> int:
    return span[1] - span[0] - 1 + ROW_S


class _Search:
    def __init__(self, history: "History", usual_s: int, middles: "Span") -> None:
        self._history, self._usual_s, self._middles = history, usual_s, middles
        self._flags = history.column(FLAGS)
        self._rises = integers("b", len(self._flags))

    def _set_rise(self, row: int, measured: int) -> None:
        """A faulty row counts for nothing, and one that is labelled already counts against."""
        flags = self._flags[row]
        if flags:
            measured = 0 if flags == ROW_FAULTY else -MAX_DELTA
        self._rises[row] = clamp(measured, -MAX_DELTA, MAX_DELTA)

    def _measure(self, evidence: bytearray, seizure: "Span") -> "list[int]":
        """Tally the background, and give every row its rise above the median of that."""
        counts, (first, end) = [0] * 256, seizure
        for row, flags in enumerate(self._flags):
            if not flags and not (end and first - ROW_S < row < end + ROW_S - 1):
                counts[evidence[row]] += 1
        median = percentile(counts, 50)
        for row, value in enumerate(evidence):
            self._set_rise(row, value - median)
        return counts

    def _mean_rise(self, span: "Span") -> float:
        return sum(self._rises[span[0] : span[1]]) / (span[1] - span[0])

    def _locate(self) -> "Span | None":
        """Return the span with the greatest sum over the root of its length."""
        rises, best, best_merit = self._rises, None, 0.0
        for step in range(-QUARTER_OCTAVES, QUARTER_OCTAVES + 1):
            # The core's product of quarter octaves falls just short, so that halves round down.
            length = max(MIN_ROWS, round(self._usual_s * 2 ** (step / 4) - 1e-4))
            first_end = max(length, self._middles[0] + length // 2 + 1)
            last_end = min(len(rises), self._middles[1] + length // 2)
            if first_end > last_end:
                continue
            most = total = sum(rises[first_end - length : first_end])
            end = first_end
            for row in range(first_end, last_end):
                total += rises[row] - rises[row - length]
                if total > most:
                    most, end = total, row + 1
            merit = most / (sqrt(length) * (1 + LENGTH_PENALTY * step * step / 16))
            if not best or merit > best_merit:
                best, best_merit = (end - length, end), merit
        return best

    def _reach(self, rows: range, edge: float) -> int:
        """Return how many of these rows to take in, so as to gain the most above `edge`."""
        best, total, best_total = 0, 0.0, 0.0
        for taken, row in enumerate(rows, 1):
            total += self._rises[row] - edge
            if total > best_total:
                best, best_total = taken, total
        return best

    def _near(self, span: "Span") -> "Span":
        return max(0, span[0] - self._usual_s), min(span[1] + self._usual_s, len(self._rises))

    def _fit_ends(self, rough: "Span", share: float) -> "Span":
        middle, (earliest, latest) = sum(rough) // 2, self._near(rough)

        def ends_at(edge: float) -> "Span":
            before = self._reach(range(middle - 1, earliest - 1, -1), edge)
            return middle - before, middle + 1 + self._reach(range(middle + 1, latest), edge)

        edge = min(share * self._mean_rise(rough), MAX_EDGE)
        wide = ends_at((1 - EDGE_GIVE) * edge)
        if _seconds_in(wide) <= self._usual_s:
            return wide
        narrow = ends_at((1 + EDGE_GIVE) * edge)
        return narrow if _seconds_in(narrow) >= self._usual_s else ends_at(edge)

    def by_evidence(self, kind: int) -> "tuple[float, Span] | None":
        """Return what stands out, with how far it lies above the rest."""
        evidence, found = self._history.column(EVIDENCE + kind), None
        counts = self._measure(evidence, (0, 0))
        for _ in range(2):
            if sum(counts) < MIN_BACKGROUND_ROWS:
                break
            found = self._locate()
            if not found:
                break
            found = self._fit_ends(found, EVIDENCE_EDGE)
            counts = self._measure(evidence, found)
        if not found or sum(counts) < MIN_BACKGROUND_ROWS:
            return None
        length, level = found[1] - found[0], self._mean_rise(found)
        lead = level - (percentile(counts, PERCENTILE) - percentile(counts, 50))
        merit = lead * sqrt(min(1.5 * length / self._usual_s, 1)) - HANDICAPS[kind]
        long_enough = length >= MIN_ROWS and 4 * length >= self._usual_s
        return (merit, found) if long_enough and level >= MIN_LEVEL and merit >= MARGIN else None

    def stretch_of(self, span: "Span") -> "Interval":
        onset_s = self._history.first + span[0]
        return onset_s, onset_s + _seconds_in(span)

    def refine(self, found: "Span") -> "Span":
        score = discriminant.fit(self._history, self.stretch_of(found))
        if not score:
            return found
        for row in range(*self._near(found)):
            self._set_rise(row, rounded(score(self._history.first + row), -MAX_DELTA, MAX_DELTA))
        return self._fit_ends(found, DISCRIMINANT_EDGE)


def search(history: "History", usual_s: int, within: "Interval") -> "Interval | None":
    """Return the seizure whose middle lies inside `within`, if one stands out."""
    middles = (max(0, within[0] - history.first), max(0, within[1] - history.first))
    searching = _Search(history, usual_s, middles)
    findings = [each for each in map(searching.by_evidence, (0, 1)) if each]
    if not findings:
        return None
    found = max(findings, key=lambda finding: finding[0])[1]
    firsts, ends = zip(*[span for _, span in findings])
    if max(firsts) < min(ends) - 1 + ROW_S:  # each evidence may show only a part of a seizure
        found = (min(firsts), max(ends))
    for _ in range(REFINEMENTS):
        found = searching.refine(found)
    return searching.stretch_of(found)
