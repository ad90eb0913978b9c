"""Derives a bipolar channel from whatever montage a recording has.

Each of a file's signals is the difference of two electrodes, or of one electrode and the file's
common reference. That makes a graph, and any pair is the signed sum along a path through it.

The channel "ECG" is the exception: it means the file's first ECG lead.
"""

import re
from collections import defaultdict, deque
from collections.abc import Sequence

ECG = "ECG"

# What may stand in for a temporal channel, best first: a Muse headband's derivation, and the
# frontal electrode of a sleep study.
_STAND_INS = {("F7", "T7"): ("AF7-TP9", "F3"), ("F8", "T8"): ("AF8-TP10", "F4")}

_COMMON = "REF"
# The old names, and O1 as part of CHB-MIT spells it, with a zero.
_ALIASES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "01": "O1", "": _COMMON}
_OLD_NAME = re.compile(r"(?<![A-Z])T[3-6](?!\d)")
_TWO_NAMES = re.compile(r"(?<![A-Z])([TP][78]) ?[/(] ?\1\)?")  # T3/T7, once both are T7
_PREFIX = re.compile(r"(?<![A-Z\d])(EEG|POL|RAW)[\s:._-]*")
_COPY_NUMBER = re.compile(r"(?<=\w)-\d$")  # T8-P8-0, as MNE renames a repeated name

# The positions of the 10-10 system on the scalp.
_ELECTRODE = re.compile(r"(FP|AF|F[TC]?|TP?|CP?|PO?|O)([1-9]|10|Z)")
_REFERENCE = re.compile(r"[AM](1|2|12|1[AM]2)|REF\d?|AV[EG]?|AVERAGE|AVR|C?AR|LE|COM|G2")
_PLACEHOLDER = re.compile(
    r"((EEG|EXG|CH(AN(NEL)?)?|COL(UMN)?|SIG(NAL)?|VALUE|DATA)[\s#._-]*)+\d*|[A-Z]?\d+"
)

_NAMED_ECG = re.compile(r"(?<![A-Z])E[CK]G|ELECTROCARDIOGRAM")
# The standard leads, and those of Holter recorders.
_ECG_LEAD = re.compile(r"(LEAD[ _-]*)?((ML)?(I|II|III)|AV[RLF]|M?V[1-6]?|MCL[1-6]?|C[MCS]5|ML[25])")

# A channel's index, and the sign with which it counts.
Term = tuple[int, int]


def electrodes(name: str) -> tuple[str, str]:
    """Return the two electrodes that a channel name such as `EEG T3-Ref` or `F7..` stands for."""
    cleaned = _COPY_NUMBER.sub("", _PREFIX.sub("", name.strip().upper()))
    cleaned = _TWO_NAMES.sub(r"\1", _OLD_NAME.sub(lambda old: _ALIASES[old[0]], cleaned))
    # Tables, and the programs that write them, put other marks in place of a hyphen.
    parts = re.split(r"[\s._/\u2010-\u2014\u2212]+", cleaned)
    if len(parts) == 2 and all(_ELECTRODE.fullmatch(x) or _REFERENCE.fullmatch(x) for x in parts):
        cleaned = "-".join(parts)
    active, reference = (*re.split(r"[-:]", cleaned, maxsplit=1), "")[:2]
    active, reference = active.strip(". "), reference.strip(". ")
    return _ALIASES.get(active, active), _ALIASES.get(reference, reference)


def is_ecg(name: str) -> bool:
    name = name.upper().strip(". ")
    return bool(_NAMED_ECG.search(name) or _ECG_LEAD.fullmatch(name))


def is_eeg(name: str) -> bool:
    return bool(_ELECTRODE.fullmatch(electrodes(name)[0]))


def is_eeg_or_ecg(name: str) -> bool:
    """Return whether this names an electrode, a pair of electrodes or an ECG lead."""
    return is_eeg(name) or is_ecg(name)


def is_electrode(name: str) -> bool:
    """Return whether this names a single electrode, such as `F7` but not `F7-T7`."""
    return bool(_ELECTRODE.fullmatch(name.strip().upper()))


def is_placeholder(name: str) -> bool:
    """Return whether this name only numbers a signal, such as `EXG Channel 3`."""
    return bool(_PLACEHOLDER.fullmatch(name.strip().upper()))


def derive(wanted: str, names: Sequence[str]) -> list[Term] | None:
    """Return the fewest of these channels that add up to `wanted`, or None if none do."""
    if wanted.upper() == ECG:
        leads = [index for index, name in enumerate(names) if is_ecg(name)]
        return [(leads[0], 1)] if leads else None
    start, goal = electrodes(wanted)
    links: dict[str, list[tuple[str, Term]]] = defaultdict(list)
    for index, (active, reference) in enumerate(map(electrodes, names)):
        links[active].append((reference, (index, 1)))
        links[reference].append((active, (index, -1)))
    paths: dict[str, list[Term]] = {start: []}
    queue = deque([start])
    while queue and goal not in paths:
        here = queue.popleft()
        for far, term in links[here]:
            if far not in paths:
                paths[far] = [*paths[here], term]
                queue.append(far)
    return paths.get(goal) or None


def stand_in_for(wanted: str, others: Sequence[str], names: Sequence[str]) -> str | None:
    """Return what may replace a channel that cannot be derived from `names`, or None.

    That is a nearby derivation, or else another of the model's channels, or a file's only EEG.
    """
    if wanted.upper() == ECG:
        return None
    choices = [*_STAND_INS.get(electrodes(wanted), ())]
    for other in others:
        choices += [other, *_STAND_INS.get(electrodes(other), ())]
    eeg = list(filter(is_eeg, names))
    choices += eeg if len(eeg) == 1 else []
    return next((choice for choice in choices if derive(choice, names)), None)
