"""What the tables of OpenBCI, Emotiv and watches say above their rows, in place of a header."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...text.layout import Layout
from ..montage import is_ecg, is_eeg_or_ecg
from .columns import name_and_unit

_COUNT = re.compile(r"number of channels\W*(\d{1,4})", re.IGNORECASE)
_GANGLION = re.compile(r"rate\W*200\b", re.IGNORECASE)
_EMOTIV_LABELS = re.compile(r"labels:\s*(counter [\w ]+)", re.IGNORECASE)
_LEAD = re.compile(r'^"?lead"?[,;:\t][ "]*([\w ]+)', re.IGNORECASE | re.MULTILINE)  # of a watch
_SD_CARD_ROW = re.compile(r"(?=.*[A-F])[\dA-F]{2}(,[\dA-F]{6}){4}")


def is_openbci(preamble: str) -> bool:
    return bool(re.search("openbci raw e[ex]g data|exg channel 0", preamble, re.IGNORECASE))


def is_sd_card(top: Sequence[str]) -> bool:
    return any(map(_SD_CARD_ROW.match, top[:20]))


def with_stated_names(layout: Layout, preamble: str) -> Layout:
    names = layout.names
    if labels := _EMOTIV_LABELS.search(preamble):
        names = tuple(labels[1].split())
    elif is_openbci(preamble) and not any(names):
        # Before version 5, a row is a counter, the signals, any accelerometer and up to two times.
        usual = 4 if _GANGLION.search(preamble) else 16 if len(names) > 17 else 8
        count = int(stated[1]) if (stated := _COUNT.search(preamble)) else usual
        signals = [f"EXG Channel {n}" for n in range(min(count, len(names) - 1))]
        names = ("", *signals, *[""] * (len(names) - len(signals) + 2))
    elif (lead := _LEAD.search(preamble)) and is_ecg(lead[1]):
        first = name_and_unit(names[0])[0]
        is_a_fact = first.lower() in ("lead", "unit")  # which was taken for the header
        names = (lead[1],) if is_a_fact or (len(names) == 1 and not is_eeg_or_ecg(first)) else names
    return replace(layout, names=names)
