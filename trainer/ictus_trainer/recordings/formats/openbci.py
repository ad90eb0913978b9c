"""The text files of the OpenBCI GUI, whose signals are in microvolts and name no electrodes.

Before version 5 they have no header. A row is then a counter, the signals, the accelerometer and
up to two times.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...text.cells import is_time
from .columns import Columns, Signal

_COUNT = re.compile(r"number of channels\W*(\d{1,4})", re.IGNORECASE)
_GANGLION = re.compile(r"rate\W*200\b", re.IGNORECASE)


def is_openbci(preamble: str) -> bool:
    return bool(re.search("openbci raw e[ex]g data|exg channel 0", preamble, re.IGNORECASE))


def has_decimal_commas(row: str) -> bool:
    """Detect the old GUI's decimal commas. Only a space after it marks a comma as a separator."""
    return bool(re.match(r"\d+(, -?\d+,\d+){4}", row))


def openbci_columns(
    found: Columns, names: Sequence[str], row: Sequence[str], preamble: str
) -> Columns:
    """Correct the generic guess `found` for an OpenBCI file, whose first row is `row`."""
    if any(names):
        exg = [each for each in found.signals if each.name.upper().startswith("EXG")]
        signals = [replace(each, unit=each.unit or "uV") for each in exg or found.signals]
        return replace(found, signals=signals)
    cells = [cell for cell in row if cell]
    if stated := _COUNT.search(preamble):
        count = int(stated[1])
    else:
        count = 4 if _GANGLION.search(preamble) else 16 if len(cells) > 16 else 8
    indices = range(1, min(count + 1, len(cells)))
    rest = range(indices.stop, len(cells))
    clocks = [i for i in rest if re.fullmatch(r"\d{13}", cells[i])]
    clocks += [i for i in rest if is_time(cells[i])]
    signals = [Signal(i, f"EXG Channel {i - 1}", "uV") for i in indices]
    return Columns(signals, clocks[0] if clocks else None, None, 0 if found.counter == 0 else None)
