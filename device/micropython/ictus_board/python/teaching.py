"""Draws signatures and a label from a stretch of what a recorder remembers."""

import struct

from ictus_protocol.messages import Origin

from ..lessons import ROW_SEIZURE
from . import clustering
from .history import ROW_S
from .signatures import Signature

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..engine import Bytes, Interval
    from .examples import Examples
    from .recorder import Recorder
    from .signatures import Signatures

MARGIN_S = 2
SEIZURE_EXAMPLES = 76
REJECTION_EXAMPLES = 14


def _choose(recorder: "Recorder", stretch: "Interval") -> "tuple[list[int], list[int], list[int]]":
    """Return the places of the examples inside the stretch, around it, and calm around it."""
    history, examples, (onset_s, end_s) = recorder.history, recorder.examples, stretch
    seconds = examples.seconds[: len(examples.order)]
    rises = history.rises(seconds)
    inside, around = [], []
    for place, second in enumerate(seconds):
        if second < history.first:
            continue
        is_near = onset_s - ROW_S - MARGIN_S < second < end_s + MARGIN_S
        if onset_s <= second <= end_s - ROW_S:
            inside.append(place)
        elif not is_near and not history.flags(second) & ROW_SEIZURE:
            around.append(place)
    level = max(0, sum(rises[place] for place in inside)) // max(1, len(inside))
    calm = [place for place in around if 2 * rises[place] <= level]
    return inside, [each for each in around if each in calm or not examples.seizures[each]], calm


def _spread(examples: "Examples", chosen: "list[int]", most: int, seizure: bool) -> "list[Bytes]":
    """Return at most `most` of the chosen examples, evenly spread, as a label holds them."""
    taken: list[Bytes] = []
    saved = len(chosen) // 2
    for place in examples.order:
        if place in chosen:
            saved += min(len(chosen), most)
            if saved >= len(chosen):
                saved -= len(chosen)
                taken.append(examples.pack(place, seizure))
    return taken


def teach(
    recorder: "Recorder",
    signatures: "Signatures",
    lesson: int,
    stream: int,
    stretch: "Interval",
    origin: int,
) -> "tuple[int, list[Bytes]]":
    examples = recorder.examples
    inside, around, calm = _choose(recorder, stretch)
    seizure, said = origin != Origin.REJECTED, origin != Origin.UNCONFIRMED

    def learn(places: "list[int]", kind: bool) -> None:
        windows = (Signature(lesson, 1, int(kind), origin, examples.vector(at)) for at in places)
        clustering.learn(signatures.rows, signatures.capacity, windows)

    if signatures.capacity:
        learn(inside, seizure)
        if seizure and said and inside:
            learn(calm, False)
    if not said:
        return len(inside), []
    pieces = _spread(
        examples, inside, SEIZURE_EXAMPLES // 2 if seizure else REJECTION_EXAMPLES, seizure
    )
    if seizure:
        pieces += _spread(examples, around, SEIZURE_EXAMPLES - len(pieces), False)
    header = struct.pack("<4IHH", lesson, stream, stretch[0], stretch[1], origin, len(pieces))
    pieces.insert(0, header + recorder.labels)
    return len(inside), pieces
