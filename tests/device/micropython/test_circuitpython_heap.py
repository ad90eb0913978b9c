"""`code.py` in QEMU, in the heap that CircuitPython has on an RP2040, on a CHB-MIT seizure."""

import re
from dataclasses import replace

import numpy as np
import pytest

from ictus_board.store import Store
from ictus_board.store_updates import add_lesson
from ictus_protocol.messages import EventKind, Origin, Ring
from ictus_tools.boards.abilities import abilities
from ictus_tools.boards.electrodes import ADC_RATE_HZ
from ictus_tools.boards.memory import pull, read_signatures
from ictus_tools.targets.micropython import qemu
from tests.support.micropython_engines import shipped_model
from tests.support.requirements import need_qemu
from tests.support.simulated_boards import END_S, ONSET_S, board_files

pytestmark = pytest.mark.slow

# CircuitPython 10 on an RP2040 had 112,000 bytes free with the first release's library, which takes
# 53,800 here. Less 3,500 for ulab's tables, which the plain engine does not have.
RP2040_FREE_BYTES = 112_000 + 53_800 - 3_500
# Recording 15 minutes would take QEMU as long, so the first rows stand for the earlier ones.
BACKFILL = b"""
def History(capacity, make=History):
    history = make(capacity)
    def backfill():
        for at in range(16 * history.end, 16 * capacity):
            history.rows[at] = history.rows[at % 192]
        history.first = history.end - capacity
    def faulty():
        return sum(history.flags(second) & 1 for second in range(history.end))
    __import__("world").commands.update(backfill=backfill, faulty=faulty)
    return history
"""
# The plain FFT takes more heap than ulab's kernels, but in smaller pieces. So each call also has to
# find room for the arrays that their wavelet and their FFT hold at once, in quarters of a window.
ULAB_ARRAYS = b"""
def spectrum(x, plain=spectrum):
    for sizes in ((2, 2, 2), (1, 1, 2, 2, 1, 1)):
        held = [[None] * (size * len(x) // 4 + 16) for size in sizes]
        while held:
            held.pop().clear()
        __import__("gc").collect()
    return plain(x)
"""


@pytest.fixture(scope="module")
def interpreter(tmp_path_factory):
    need_qemu()
    return qemu.build_interpreter(tmp_path_factory.mktemp("interpreter"), short_floats=True)


def with_every_signature_in_use(model, folder):
    """Return the files of a board that has had many lessons."""
    own = model.signatures
    classes = [own.rows[own.rows["seizure"] == seizure] for seizure in (0, 1)]
    rows = np.concatenate([np.resize(each, own.capacity // 2) for each in classes])
    rows["origin"], rows["lesson"] = Origin.CONFIRMED, 1
    store, records = Store(f"{folder}/learned"), {Ring.SIGNATURES: [replace(own, rows=rows).pack()]}
    add_lesson(store, model.crc, records, store.event(EventKind.LESSON, subject=1), 0, 0)
    return {f"learned/{path.name}": path.read_bytes() for path in folder.glob("learned/*")}


@pytest.mark.parametrize("is_new", [True, False], ids=["new", "full"])
def test_code_py_keeps_15_minutes_and_learns(power_up, interpreter, record_uv, tmp_path, is_new):
    """With -s, this prints a lesson's cost."""
    model = shipped_model()
    learned = {} if is_new else with_every_signature_in_use(model, tmp_path)
    files = board_files(model, record_uv, "circuitpython", None, extra=learned)
    files["lib/ictus/python/recorder.py"] += BACKFILL
    files["lib/ictus/python/transforms.py"] += ULAB_ARRAYS
    heap_bytes = 184_000
    for _ in range(2):  # the simulation takes some of the heap itself
        board = power_up(files, interpreter, heap_bytes)
        free = int(re.search(r"free (\d+)", "".join(board.console))[1])
        heap_bytes += round((RP2040_FREE_BYTES - free) * 1.024) - 100
    assert RP2040_FREE_BYTES - 500 < free <= RP2040_FREE_BYTES

    for _ in range(5):
        board.run(10)
        host = board.host()
    assert len(read_signatures(host).rows) == (10 if is_new else model.signatures.capacity)
    board.command("backfill()")
    assert host.status().history_s >= 900
    board.tap()
    board.command("forget_longest()")
    before = board.command("instructions()")[0]
    board.tap()
    total, longest = board.command("instructions()")
    print(total - before, "for a lesson, and at most", longest, "between the watchdog's feedings")
    assert longest * 2 / 125e6 < 8
    lesson = [event for event in board.log() if event.kind == EventKind.LESSON][-1]
    offset_s = board.command("adc.first_row") / ADC_RATE_HZ
    assert ONSET_S < ((lesson.onset_s + lesson.end_s) / 2 + offset_s) % 80 < END_S
    assert Origin.PRESS in read_signatures(host).rows["origin"]
    assert len(pull(host).labels) == 1

    board.run(10)
    assert board.command("faulty()") == 0  # rows whose features found no room
    assert EventKind.FAULT not in {event.kind for event in board.log()}
    can = abilities(host.greeting, host.status())
    assert can["will"][1].startswith("learn a seizure of the last 15")
    assert can["will_not"][0].startswith("keep clips")
