"""The fitted search: finds the likeliest step up in each evidence, tests whether it stands
out, and refines its ends with a discriminant.
"""

from math import sqrt

from .arrays import rounded
from .discriminant import fit
from .history import EVIDENCE_AT, PENALTIES, ROW_S, percentile
from .search_spans import MAX_DELTA, MIN_ROWS, Spans, seconds_in

if False:  # for type checkers
    from ..engine import Interval
    from .history import History
    from .search_spans import Span


MIN_LEVEL = 8  # from C: MIN_LEVEL
PERCENTILE = 90  # from C: PERCENTILE
MARGIN = 2.4  # from C: MARGIN
MIN_BACKGROUND_ROWS = 8  # from C: MIN_BACKGROUND_ROWS
EVIDENCE_EDGE = 0.5  # from C: EVIDENCE_EDGE
DISCRIMINANT_EDGE = 0.35  # from C: DISCRIMINANT_EDGE
REFINEMENTS = 2  # from C: REFINEMENTS


class _Search(Spans):
    def by_evidence(self, kind: int) -> "tuple[float, Span] | None":
        """Return the score and span of what stands out in one evidence, if anything does."""
        evidence_at, found = EVIDENCE_AT + kind, None
        counts = self._set_deltas(evidence_at, (0, 0))
        for _ in range(2):
            if sum(counts) < MIN_BACKGROUND_ROWS:
                break
            found = self._locate()
            if not found:
                break
            found = self._fit_ends(found, EVIDENCE_EDGE)
            counts = self._set_deltas(evidence_at, found)
        if not found or sum(counts) < MIN_BACKGROUND_ROWS:
            return None
        length, level = found[1] - found[0], self._mean_delta(found)
        excess = level - (percentile(counts, PERCENTILE) - percentile(counts, 50))
        score = excess * sqrt(min(1.5 * length / self._usual_s, 1)) - PENALTIES[kind]
        long_enough = length >= MIN_ROWS and 4 * length >= self._usual_s
        return (score, found) if long_enough and level >= MIN_LEVEL and score >= MARGIN else None

    def interval_of(self, span: "Span") -> "Interval":
        onset_s = self._history.first + span[0]
        return onset_s, onset_s + seconds_in(span)

    def refine(self, found: "Span") -> "Span":
        score = fit(self._history, self.interval_of(found))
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
