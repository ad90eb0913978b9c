"""The fitted search: finds the likeliest step up in each evidence, tests whether it stands
out, and refines its ends with a discriminant.
"""

from math import sqrt

from . import discriminant
from .arrays import clamp, integers, rounded
from .history import EVIDENCE_AT, FLAGS_AT, PENALTIES, ROW_CALM, ROW_FAULTY, ROW_S, percentile

if False:  # for type checkers
    from ..engine import Interval
    from .history import History

    Span = tuple[int, int]  # in rows from the history's first

MAX_DELTA = 32  # from C: MAX_DELTA
MAX_EDGE = 16  # from C: MAX_EDGE
MIN_LEVEL = 8  # from C: MIN_LEVEL
PERCENTILE = 90  # from C: PERCENTILE
MARGIN = 2.4  # from C: MARGIN
MIN_ROWS = 3  # from C: MIN_ROWS
MIN_BACKGROUND_ROWS = 8  # from C: MIN_BACKGROUND_ROWS
QUARTER_OCTAVES = 6  # from C: QUARTER_OCTAVES
LENGTH_PENALTY = 0.1  # from C: LENGTH_PENALTY
EVIDENCE_EDGE = 0.5  # from C: EVIDENCE_EDGE
DISCRIMINANT_EDGE = 0.35  # from C: DISCRIMINANT_EDGE
REFINEMENTS = 2  # from C: REFINEMENTS
EDGE_TOLERANCE = 0.2  # from C: EDGE_GIVE


def _seconds_in(span: "Span") -> int:
    return span[1] - span[0] - 1 + ROW_S


class _Search:
    def __init__(self, history: "History", usual_s: int, middles: "Span") -> None:
        self._history, self._usual_s, self._middles = history, usual_s, middles
        self._flags = history.column(FLAGS_AT)
        self._deltas = integers("b", len(self._flags))

    def _set_delta(self, row: int, delta: int) -> None:
        """A faulty row is neutral, and an already labelled row counts against a seizure."""
        flags = self._flags[row]
        if flags & ~ROW_CALM:
            delta = 0 if flags == ROW_FAULTY else -MAX_DELTA
        self._deltas[row] = clamp(delta, -MAX_DELTA, MAX_DELTA)

    def _set_deltas(self, evidence: bytearray, seizure: "Span") -> "list[int]":
        """Set each row's delta from the background's median. Return the background's histogram."""
        counts, (first, end) = [0] * 256, seizure
        for row, flags in enumerate(self._flags):
            if not flags & ~ROW_CALM and not (end and first - ROW_S < row < end + ROW_S - 1):
                counts[evidence[row]] += 1
        median = percentile(counts, 50)
        for row, value in enumerate(evidence):
            is_calm = self._flags[row] & ROW_CALM
            self._set_delta(row, min(value - median, 0) if is_calm else value - median)
        return counts

    def _mean_delta(self, span: "Span") -> float:
        return sum(self._deltas[span[0] : span[1]]) / (span[1] - span[0])

    def _locate(self) -> "Span | None":
        """Return the span with the greatest sum over the root of its length."""
        deltas, best, best_score = self._deltas, None, 0.0
        for step in range(-QUARTER_OCTAVES, QUARTER_OCTAVES + 1):
            # The core's product of quarter octaves falls just short, so that halves round down.
            length = max(MIN_ROWS, round(self._usual_s * 2 ** (step / 4) - 1e-4))
            first_end = max(length, self._middles[0] + length // 2 + 1)
            last_end = min(len(deltas), self._middles[1] + length // 2)
            if first_end > last_end:
                continue
            max_total = total = sum(deltas[first_end - length : first_end])
            end = first_end
            for row in range(first_end, last_end):
                total += deltas[row] - deltas[row - length]
                if total > max_total:
                    max_total, end = total, row + 1
            score = max_total / (sqrt(length) * (1 + LENGTH_PENALTY * step * step / 16))
            if not best or score > best_score:
                best, best_score = (end - length, end), score
        return best

    def _extent(self, rows: range, edge: float) -> int:
        """Return how many of these rows maximise the summed excess over `edge`."""
        best, total, best_total = 0, 0.0, 0.0
        for taken, row in enumerate(rows, 1):
            total += self._deltas[row] - edge
            if total > best_total:
                best, best_total = taken, total
        return best

    def _near(self, span: "Span") -> "Span":
        return max(0, span[0] - self._usual_s), min(span[1] + self._usual_s, len(self._deltas))

    def _fit_ends(self, rough: "Span", share: float) -> "Span":
        middle, (earliest, latest) = sum(rough) // 2, self._near(rough)

        def ends_at(edge: float) -> "Span":
            before = self._extent(range(middle - 1, earliest - 1, -1), edge)
            return middle - before, middle + 1 + self._extent(range(middle + 1, latest), edge)

        edge = min(share * self._mean_delta(rough), MAX_EDGE)
        wide = ends_at((1 - EDGE_TOLERANCE) * edge)
        if _seconds_in(wide) <= self._usual_s:
            return wide
        narrow = ends_at((1 + EDGE_TOLERANCE) * edge)
        return narrow if _seconds_in(narrow) >= self._usual_s else ends_at(edge)

    def by_evidence(self, kind: int) -> "tuple[float, Span] | None":
        """Return the score and span of what stands out in one evidence, if anything does."""
        evidence, found = self._history.column(EVIDENCE_AT + kind), None
        counts = self._set_deltas(evidence, (0, 0))
        for _ in range(2):
            if sum(counts) < MIN_BACKGROUND_ROWS:
                break
            found = self._locate()
            if not found:
                break
            found = self._fit_ends(found, EVIDENCE_EDGE)
            counts = self._set_deltas(evidence, found)
        if not found or sum(counts) < MIN_BACKGROUND_ROWS:
            return None
        length, level = found[1] - found[0], self._mean_delta(found)
        excess = level - (percentile(counts, PERCENTILE) - percentile(counts, 50))
        score = excess * sqrt(min(1.5 * length / self._usual_s, 1)) - PENALTIES[kind]
        long_enough = length >= MIN_ROWS and 4 * length >= self._usual_s
        return (score, found) if long_enough and level >= MIN_LEVEL and score >= MARGIN else None

    def interval_of(self, span: "Span") -> "Interval":
        onset_s = self._history.first + span[0]
        return onset_s, onset_s + _seconds_in(span)

    def refine(self, found: "Span") -> "Span":
        score = discriminant.fit(self._history, self.interval_of(found))
        if not score:
            return found
        for row in range(*self._near(found)):
            self._set_delta(row, rounded(score(self._history.first + row), -MAX_DELTA, MAX_DELTA))
        return self._fit_ends(found, DISCRIMINANT_EDGE)


def search(history: "History", usual_s: int, within: "Interval") -> "Interval | None":
    """Return the seizure whose middle lies inside `within`, if one stands out."""
    middles = (max(0, within[0] - history.first), max(0, within[1] - history.first))
    searcher = _Search(history, usual_s, middles)
    results = [each for each in map(searcher.by_evidence, (0, 1)) if each]
    if not results:
        return None
    found = max(results, key=lambda result: result[0])[1]
    firsts, ends = zip(*[span for _, span in results])
    if max(firsts) < min(ends) - 1 + ROW_S:  # each evidence may show only a part of a seizure
        found = (min(firsts), max(ends))
    for _ in range(REFINEMENTS):
        found = searcher.refine(found)
    return searcher.interval_of(found)
