"""The fitted search's first half: locates the likeliest span of rows, and fits its ends."""

from math import sqrt

from .. import watchdog
from .arrays import clamp, integers
from .history import FLAGS_AT, ROW_CALM, ROW_FAULTY, ROW_S, percentile

if False:  # for type checkers
    from array import array

    from .history import History

    Span = tuple[int, int]  # in rows from the history's first

MAX_DELTA = 32  # from C: MAX_DELTA
MAX_EDGE = 16  # from C: MAX_EDGE
QUARTER_OCTAVES = 6  # from C: QUARTER_OCTAVES
LENGTH_PENALTY = 0.1  # from C: LENGTH_PENALTY
EDGE_TOLERANCE = 0.2  # from C: EDGE_GIVE
MIN_ROWS = 3  # from C: MIN_ROWS


def seconds_in(span: "Span") -> int:
    return span[1] - span[0] - 1 + ROW_S


class Spans:
    """The rows' deltas, and the spans in them. Apart, it takes a board less heap to compile."""

    def __init__(self, history: "History", usual_s: int, middles: "Span") -> None:
        self._history, self._usual_s, self._middles = history, usual_s, middles
        self._deltas = memoryview(integers("b", history.end - history.first))

    def _set_delta(self, row: int, delta: int) -> None:
        """A faulty row is neutral, and an already labelled row counts against a seizure."""
        flags = self._history.flags(self._history.first + row)
        if flags:
            delta = 0 if flags == ROW_FAULTY else -MAX_DELTA
        self._deltas[row] = clamp(delta, -MAX_DELTA, MAX_DELTA)

    def _set_deltas(self, evidence_at: int, seizure: "Span") -> "array[int]":
        """Set each row's delta from the background's median. Return the background's histogram."""
        column, counts, (first, end) = self._history.column, integers("H", 256), seizure
        for row, (value, flags) in enumerate(zip(column(evidence_at), column(FLAGS_AT))):
            if not flags & ~ROW_CALM and not (end and first - ROW_S < row < end + ROW_S - 1):
                counts[value] += 1
        median = percentile(counts, 50)
        for row, (value, flags) in enumerate(zip(column(evidence_at), column(FLAGS_AT))):
            self._set_delta(row, min(value - median, 0) if flags & ROW_CALM else value - median)
        return counts

    def _mean_delta(self, span: "Span") -> float:
        return sum(self._deltas[span[0] : span[1]]) / (span[1] - span[0])

    def _locate(self) -> "Span | None":
        """Return the span with the greatest sum over the root of its length."""
        deltas, best, best_score = self._deltas, None, 0.0
        for step in range(-QUARTER_OCTAVES, QUARTER_OCTAVES + 1):
            # The core's product of quarter octaves falls just short, so that halves round down.
            length = max(MIN_ROWS, round(self._usual_s * 2 ** (step / 4) - 1e-4))
            watchdog.feed()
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
        if seconds_in(wide) <= self._usual_s:
            return wide
        narrow = ends_at((1 + EDGE_TOLERANCE) * edge)
        return narrow if seconds_in(narrow) >= self._usual_s else ends_at(edge)
