"""Online clustering, which keeps a few representative signatures of each class."""

from array import array

from ictus_protocol.messages import Origin

from .. import watchdog
from .signatures import Signature, squared_distance

if False:  # for type checkers
    from collections.abc import Iterable

LESSON_SIGNATURES = 8  # from C: LESSON_SIGNATURES
MAX_WEIGHT = 64  # from C: MAX_WEIGHT


def _merging_cost(a: Signature, b: Signature) -> float:
    weight: float = a.weight * b.weight / (a.weight + b.weight)
    return weight * squared_distance(a.vector, b.vector)


def _board_lesson(row: Signature) -> int:
    return 0 if row.origin == Origin.RECORDING else int(row.lesson)


def _merged(old: Signature, new: Signature) -> Signature:
    """Of two lessons, the later one's signature stays as it is."""
    if _board_lesson(old) != _board_lesson(new):
        return max(old, new, key=_board_lesson)
    weight = old.weight + new.weight
    vector = [round(a + new.weight / weight * (b - a)) for a, b in zip(old.vector, new.vector)]
    heavier = new if new.weight >= old.weight else old
    weight = min(weight, MAX_WEIGHT)
    return Signature(heavier.lesson, weight, heavier.seizure, heavier.origin, array("h", vector))


def _insert(rows: "list[Signature]", limit: int, new: Signature) -> None:
    """In a full class, replace a signature of the model's own, or else merge the cheapest pair."""
    watchdog.feed()
    same_class = [i for i, row in enumerate(rows) if row.seizure == new.seizure]
    if len(same_class) < limit:
        rows.append(new)
        return
    for i in same_class:
        if rows[i].origin <= Origin.TRAINING:
            rows[i] = new
            return
    _, kept, freed = min(
        (_merging_cost(rows[i], rows[j] if j >= 0 else new), i, j)
        for i in same_class
        for j in [-1] + same_class
        if j < i
    )
    rows[kept] = _merged(rows[kept], rows[freed] if freed >= 0 else new)
    if freed >= 0:
        rows[freed] = new


def learn(rows: "list[Signature]", capacity: int, windows: "Iterable[Signature]") -> None:
    """Update `rows` in place with windows that all have the same class."""
    condensed: list[Signature] = []
    for window in windows:
        _insert(condensed, LESSON_SIGNATURES, window)
    if condensed and condensed[0].seizure:
        rows[:] = [row for row in rows if not row.seizure or row.origin != Origin.SYNTHETIC]
    for signature in condensed:
        _insert(rows, capacity // 2, signature)
