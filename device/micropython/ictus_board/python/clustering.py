"""Keeps a few signatures of each class representative of every window that it has been taught."""

from array import array

from ictus_protocol.messages import Origin

from .signatures import Signature, squared_distance

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

LESSON_SIGNATURES = 8
MAX_WEIGHT = 64


def _merging_cost(a: Signature, b: Signature) -> float:
    weight: float = a.weight * b.weight / (a.weight + b.weight)
    return weight * squared_distance(a.vector, b.vector)


def _merged(old: Signature, new: Signature) -> Signature:
    weight = old.weight + new.weight
    vector = [round(a + new.weight / weight * (b - a)) for a, b in zip(old.vector, new.vector)]
    name = new if new.weight >= old.weight else old
    return Signature(
        name.lesson, min(weight, MAX_WEIGHT), name.seizure, name.origin, array("h", vector)
    )


def _insert(rows: "list[Signature]", most: int, new: Signature) -> None:
    """A full class gives up the model's own first, and then merges its cheapest pair."""
    kin = [i for i, row in enumerate(rows) if row.seizure == new.seizure]
    if len(kin) < most:
        rows.append(new)
        return
    for i in kin:
        if rows[i].origin <= Origin.TRAINING:
            rows[i] = new
            return
    _, kept, freed = min(
        (_merging_cost(rows[i], rows[j] if j >= 0 else new), i, j)
        for i in kin
        for j in [-1] + kin
        if j < i
    )
    rows[kept] = _merged(rows[kept], rows[freed] if freed >= 0 else new)
    if freed >= 0:
        rows[freed] = new


def learn(rows: "list[Signature]", capacity: int, windows: "Iterable[Signature]") -> None:
    """Change `rows` by windows of one class."""
    condensed: list[Signature] = []
    for window in windows:
        _insert(condensed, LESSON_SIGNATURES, window)
    if condensed and condensed[0].seizure:
        rows[:] = [row for row in rows if not row.seizure or row.origin != Origin.SYNTHETIC]
    for signature in condensed:
        _insert(rows, capacity // 2, signature)
