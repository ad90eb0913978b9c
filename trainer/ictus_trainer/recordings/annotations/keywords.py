"""Finds the seizures among annotations, by their words."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from pathlib import Path

from ...text.cells import MAX_CELL_CHARS, shown
from ..recording import Annotation, Span, in_order, warn

ASSUMED_S = 30.0  # for a seizure whose end is not marked

_SEIZURE = {
    *("sz", "szs", "seiz", "seizure", "seizures", "ictal", "convulsion", "gtc", "gtcs", "fbtcs"),
    *("fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz"),  # TUSZ's
    *("anfall", "aanval", "crise", "crisi", "crisis"),
}
# On their own, these name a kind of seizure. With other words, as in "focal slowing", they may not.
_TYPES = {
    "focal",
    "generalized",
    "generalised",
    "tonic",
    "clonic",
    "absence",
    "myoclonic",
    "atonic",
}
_TYPE_WORDS = {*_TYPES, "aware", "impaired", "awareness", "motor", "to", "bilateral"}
_STARTS = {"start", "starts", "started", "onset", "begin", "begins", "on", "beginn", "debut"}
_ENDS = {"end", "ends", "ended", "offset", "stop", "stops", "stopped", "off", "over", "ende", "fin"}
_QUALIFIERS = {
    *("?", "no", "non", "not", "without", "possible", "possibly", "probable", "suspected", "maybe"),
    *("like", "false", "test", "detection", "detector", "detected", "alarm", "button", "auto"),
    *("probability", "psychogenic", "pseudo", "nonepileptic", "before", "after", "medication"),
}
_BACKGROUND = re.compile(
    r"bckg|background|normal|baseline|(no|non|not|inter) ?(sz|seiz|seizures?|ictal)|seizure free"
)
_OTHER = re.compile(r"impd|n a|arti?e?fact|(pre|post) ?(sz|seizure|ictal).*")


class Kind(Enum):
    SEIZURE = auto()
    START = auto()
    END = auto()
    BACKGROUND = auto()
    OTHER = auto()  # known to be something else
    DOUBTFUL = auto()
    UNKNOWN = auto()


@lru_cache(maxsize=1024)
def kind_of(text: str) -> Kind:
    text = unicodedata.normalize("NFKD", text[:MAX_CELL_CHARS]).replace("\u0301", "")
    words = re.findall(r"[a-z]+|\?", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())
    named = {*words}
    if _BACKGROUND.fullmatch(" ".join(words)):
        return Kind.BACKGROUND
    if _OTHER.fullmatch(" ".join(words)):
        return Kind.OTHER
    if not (named & _SEIZURE or (named & _TYPES and named <= _TYPE_WORDS | _STARTS | _ENDS)):
        return Kind.DOUBTFUL if "seizure" in "".join(words) else Kind.UNKNOWN
    if re.match(r"\s*sz_(foc|gen|uo|um)", text, re.IGNORECASE):  # SzCORE's kinds
        return Kind.SEIZURE
    if named & (_QUALIFIERS | {"pre", "post", "inter", "free"}):
        return Kind.DOUBTFUL
    return Kind.END if named & _ENDS else Kind.START if named & _STARTS else Kind.SEIZURE


def seizures_among(path: Path, annotations: Iterable[Annotation]) -> tuple[Span, ...]:
    """Return the annotated seizures. Each has a duration, or marks at its start and its end."""
    marks = sorted(((each, kind_of(each.text)) for each in annotations), key=lambda x: x[0].onset_s)
    has_ends = any(kind is Kind.END for _, kind in marks)
    seizures: set[Span] = set()
    open_s: list[float] = []
    begun: Annotation | None = None
    reached_s = -float("inf")

    def close_without_end() -> None:
        if begun is not None:
            seizures.add(Span(begun.onset_s, begun.duration_s or ASSUMED_S))
            open_s.extend([] if begun.duration_s else [begun.onset_s])

    for mark, kind in marks:
        if kind is Kind.END:
            if begun is not None and mark.onset_s > begun.onset_s:
                seizures.add(Span(begun.onset_s, mark.onset_s - begun.onset_s))
                begun, reached_s = None, mark.onset_s
            elif mark.onset_s > reached_s + ASSUMED_S:
                warn(f"{path}: a seizure ends at {mark.onset_s:g} s, but its start is not marked")
        elif kind not in (Kind.SEIZURE, Kind.START):
            continue
        elif mark.duration_s and not (kind is Kind.START and has_ends):
            seizures.add(Span(mark.onset_s, mark.duration_s))
            reached_s = max(reached_s, mark.onset_s + mark.duration_s)
        elif mark.onset_s >= reached_s and not (begun and _continues(begun, mark, has_ends)):
            close_without_end()
            begun = mark
    close_without_end()

    if open_s:
        warn(
            f"{path}: the seizure at {open_s[0]:g} s{_and_more(len(open_s))} has no end, and is "
            f"taken to last {ASSUMED_S:g} s; give a duration"
        )
    if doubtful := [mark for mark, kind in marks if kind is Kind.DOUBTFUL]:
        warn(
            f"{path}: {shown(doubtful[0].text)} at {doubtful[0].onset_s:g} s"
            f"{_and_more(len(doubtful))} is not taken for a seizure; if it is one, call it `sz`"
        )
    return in_order(seizures)


def _continues(begun: Annotation, mark: Annotation, has_ends: bool) -> bool:
    """Return whether `mark` belongs to the seizure that is open.

    It may be a second onset soon after, such as the clinical one, or a remark before the marked
    end.
    """
    is_remark = has_ends and (kind_of(begun.text), kind_of(mark.text)) == (Kind.START, Kind.SEIZURE)
    return is_remark or mark.onset_s < begun.onset_s + ASSUMED_S


def _and_more(count: int) -> str:
    return f", like {count - 1} more," if count > 1 else ""
