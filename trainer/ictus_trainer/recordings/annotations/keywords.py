"""Tells what an annotation means, by its words."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import lru_cache

from ...text.cells import MAX_CELL_CHARS, camel_words

_SEIZURE = {
    *("sz", "szs", "seiz", "seizure", "seizures", "ictal", "convulsion", "gtc", "gtcs", "fbtcs"),
    *("fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz"),  # TUSZ's
}
_FOREIGN = {"anfall", "aanval", "crise", "crisi", "crisis"}
_FOREIGN_STARTS = {"beginn", "anfang", "debut", "inizio", "inicio"}
_FOREIGN_ENDS = {"ende", "einde", "fin", "fine", "fim"}
_STARTS = {"start", "starts", "started", "onset", "begin", "begins", "began", "beginning"}
_ENDS = {
    *("end", "ends", "ended", "offset", "stop", "stops", "stopped", "finished", "resolved"),
    *("ceased", "terminates", "termination"),
}
# On their own, these name a kind of seizure. With other words, as in "focal slowing", they may not.
_PHASES = {"tonic", "clonic", "myoclonic", "atonic", "convulsion"}
_TYPES = {*_PHASES, "focal", "generalized", "generalised", "absence"}
_TYPE_WORDS = {*_TYPES, "aware", "impaired", "awareness", "motor", "to", "bilateral", "phase"}
_EEG = {"eeg", "ieeg", "electrographic", "electrical", "electrographical", "elec"}
_CLINICAL = {"clinical", "clinically", "clin", "behavioral", "behavioural"}
_CERTAIN = {"definite", "unequivocal", "early"}
_FILLER = {
    *("of", "the", "de", "la", "della", "event", "activity", *_CERTAIN),
    *("left", "right", "over", "temporal", "frontal", "parietal", "occipital", "central"),
}
_QUALIFIERS = {
    *("?", "no", "non", "not", "without", "possible", "possibly", "probable", "suspected", "maybe"),
    *("like", "false", "test", "detection", "detector", "detected", "alarm", "button", "auto"),
    *("probability", "psychogenic", "pseudo", "nonepileptic", "before", "after", "medication"),
    *("poss", "pre", "post", "inter", "free"),
}
_COMPOUND = re.compile(r"\b(sz|seizure|anfall|aanval)s?(?=start|onset|beg|anfang|e.?nd|off|stop)")
_BACKGROUND = re.compile(
    r"bckg|background|normal|baseline|(no|non|not|inter) ?(sz|seiz|seizures?|ictal)|seizure free"
)
_OTHER = re.compile(
    r"impd|n a|arti?e?fact|(pre|post) ?(sz|seizure|ictal).*"
    # What Ictus itself marks in the files that it records.
    r"|alarm( signal)?|press|fault|samples lost|loose electrode"
    r"|confirmed|rejected|reported|undone|cancelled"
)
_YES_OR_NO = {"1": "sz", "true": "sz", "yes": "sz", "0": "bckg", "false": "bckg", "no": "bckg"}


class Kind(Enum):
    SEIZURE = auto()
    START = auto()
    END = auto()
    BACKGROUND = auto()
    OTHER = auto()  # known to be something else
    DOUBTFUL = auto()
    UNKNOWN = auto()


class Scope(IntEnum):
    """What a mark is of. Of a seizure's several ends, that of the highest scope counts."""

    PHASE = auto()
    CLINICAL = auto()
    WHOLE = auto()
    EEG = auto()
    NAMED = auto()  # by --marks


@dataclass(frozen=True)
class Meaning:
    kind: Kind
    scope: Scope = Scope.WHOLE
    is_vague: bool = False  # as a bare "onset" is, so that it counts only as one of a pair


def _words(text: str) -> list[str]:
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:MAX_CELL_CHARS]))
    return re.findall(r"[^\W\d_]+|\d+|\?", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())


@lru_cache(maxsize=1024)
def meaning_of(text: str, marks: tuple[str, ...] = ()) -> Meaning:
    """`marks` are the words of a start and of an end, if the user has given them."""
    named = [
        (len(mark), kind)
        for mark, kind in zip(marks, (Kind.START, Kind.END), strict=False)
        if mark == text or f" {' '.join(_words(mark)) or '!'} " in f" {' '.join(_words(text))} "
    ]
    if named:
        return Meaning(max(named, key=lambda each: each[0])[1], Scope.NAMED)
    if re.match(r"\s*sz_(foc|gen|uo|um)", text, re.IGNORECASE):  # SzCORE's kinds
        return Meaning(Kind.SEIZURE)
    phrase = _COMPOUND.sub(r"\1 ", " ".join(x for x in _words(text) if not x.isdigit()))
    phrase = re.sub("^(comment|marker) ", "", phrase)  # a BrainVision marker's type
    if _BACKGROUND.fullmatch(phrase):
        return Meaning(Kind.BACKGROUND)
    if _OTHER.fullmatch(phrase):
        return Meaning(Kind.OTHER)
    phrase = re.sub(r" (no|without) clin.*", "", phrase)
    return _meaning_of_words([x for x in phrase.split() if x == "?" or len(x) > 1])


def _meaning_of_words(words: list[str]) -> Meaning:
    named, scope = {*words}, Scope.WHOLE
    for own, each in ((_PHASES, Scope.PHASE), (_CLINICAL, Scope.CLINICAL), (_EEG, Scope.EEG)):
        scope = each if named & own else scope
    rest = named - _STARTS - _ENDS - _EEG - _CLINICAL - _FILLER
    is_seizure = bool(named & (_SEIZURE | _FOREIGN)) or bool(named & _TYPES and rest <= _TYPE_WORDS)
    kind = _edge(words, is_foreign := bool(named & _FOREIGN))
    if is_seizure and not named & _QUALIFIERS:
        unknown = rest - _FOREIGN - _FOREIGN_STARTS - _FOREIGN_ENDS
        return Meaning(kind, scope, is_foreign and bool(unknown))
    if (
        is_seizure
        or "seizure" in "".join(words)
        or ("onset" in named and rest and rest <= _QUALIFIERS)
    ):
        return Meaning(Kind.DOUBTFUL)
    # With no word for a seizure, "left onset" may be a movement's, and "EEG start" a recording's.
    is_bare = named <= _STARTS | _ENDS | _CERTAIN if scope is Scope.WHOLE else not rest
    if kind is Kind.END and is_bare and named & _ENDS:
        return Meaning(kind, scope, is_vague=True)
    if (
        kind is Kind.START
        and is_bare
        and ("onset" in named or named & (_EEG | _CLINICAL) - {"eeg"})
    ):
        return Meaning(kind, scope, is_vague=scope is Scope.WHOLE)
    return Meaning(Kind.UNKNOWN)


def _edge(words: list[str], is_foreign: bool) -> Kind:
    """Find a word for a start or an end. The one in "seizure, she stops talking" is neither."""
    subjects = _SEIZURE | _FOREIGN | _TYPE_WORDS | _EEG | _CLINICAL | _FILLER
    for at, word in enumerate(words):
        is_last = at == len(words) - 1
        if is_last or not at or words[at - 1] in subjects:
            if word in _STARTS or (is_foreign and word in _FOREIGN_STARTS):
                return Kind.START
            if word in _ENDS or (is_foreign and word in _FOREIGN_ENDS):
                return Kind.END
    last = {"on": Kind.START, "off": Kind.END, "over": Kind.END}
    return last.get("".join(words[-1:]), Kind.SEIZURE)


def from_yes_or_no(heading: str, cells: Sequence[str]) -> list[str] | None:
    """Return `sz` and `bckg` for a column of 1 and 0, if its name says that they are labels."""
    texts = [_YES_OR_NO.get(cell.lower().removesuffix(".0"), "") for cell in cells]
    is_label = {*camel_words(heading)} & {*_SEIZURE, "label", "labels", "class", "target"}
    return texts if is_label and all(texts) else None
