"""Updates the signatures and builds a label from an interval of the recorded history."""

import struct

from ictus_protocol.messages import Origin, Verdict

from .examples import Label
from .history import ROW_S, ROW_SEIZURE
from .signatures import Signature

if False:  # for type checkers
    from collections.abc import Callable, Iterable

    from ..engine import Bytes, Interval
    from .examples import Examples
    from .guard import Windows
    from .recorder import Recorder

MARGIN_S = 2  # from C: MARGIN_S
SEIZURE_EXAMPLES = 76  # from C: ICTUS_SEIZURE_EXAMPLES
REJECTION_EXAMPLES = 14  # from C: ICTUS_REJECTION_EXAMPLES


def _choose(recorder: "Recorder", interval: "Interval") -> "tuple[list[int], list[int], list[int]]":
    """Return the slots of the examples inside the interval, around it, and seizure-free."""
    history, examples, (onset_s, end_s) = recorder.history, recorder.examples, interval
    seconds = examples.seconds[: len(examples.order)]
    baseline = history.baseline()
    deltas = [history.delta(second, baseline) for second in seconds]
    inside, around = [], []
    for slot, second in enumerate(seconds):
        if second < history.first:
            continue
        is_near = onset_s - ROW_S - MARGIN_S < second < end_s + MARGIN_S
        if onset_s <= second <= end_s - ROW_S:
            inside.append(slot)
        elif not is_near and not history.flags(second) & ROW_SEIZURE:
            around.append(slot)
    level = max(0, sum(deltas[slot] for slot in inside)) // max(1, len(inside))
    seizure_free = [slot for slot in around if 2 * deltas[slot] <= level]
    around = [slot for slot in around if slot in seizure_free or not examples.seizures[slot]]
    return inside, around, seizure_free


def _sample(examples: "Examples", chosen: "list[int]", limit: int, seizure: bool) -> bytes:
    """Return at most `limit` of the chosen examples, evenly spread, as a `Label` takes them."""
    taken = b""
    credit = len(chosen) // 2
    for slot in examples.order:
        if slot in chosen:
            credit += min(len(chosen), limit)
            if credit >= len(chosen):
                credit -= len(chosen)
                taken += bytes([slot, seizure])
    return taken


def update(
    recorder: "Recorder",
    learn: "Callable[[Signature, list[Windows]], int] | None",
    lesson: int,
    stream: int,
    interval: "Interval",
    origin: int,
) -> "tuple[int, int, Iterable[Bytes]]":
    """`learn` gives the verdict on a lesson's batches, and is None if there are no signatures."""
    examples, (onset_s, end_s) = recorder.examples, interval
    inside, around, seizure_free = _choose(recorder, interval)
    seizure, from_wearer = origin != Origin.REJECTED, origin != Origin.UNCONFIRMED

    def batch(slots: "list[int]", ictal: bool) -> "Windows":
        return lambda: (Signature(lesson, 1, int(ictal), origin, examples.vector(s)) for s in slots)

    batches = [batch(inside, seizure)]
    if seizure and from_wearer and inside:
        batches.append(batch(seizure_free, False))
    tag = Signature(lesson, 1, int(seizure), origin, None)
    verdict = learn(tag, batches) if learn else Verdict.NO_SIGNATURES
    if not from_wearer:
        return len(inside), verdict, []
    limit = SEIZURE_EXAMPLES // 2 if seizure else REJECTION_EXAMPLES
    chosen = _sample(examples, inside, limit, seizure)
    if seizure:
        chosen += _sample(examples, around, SEIZURE_EXAMPLES - len(chosen) // 2, False)
    header = struct.pack(
        "<4IBBH", lesson, stream, onset_s, end_s, origin, verdict, len(chosen) // 2
    )
    return len(inside), verdict, Label(examples, header + recorder.names, chosen)
