"""A Python board from end to end, on a CHB-MIT seizure with no host.

The pretrained model has trained on that record, so this tests the data path and not the detector.
"""

import re

import numpy as np
import pytest

from ictus_protocol.messages import Action, EventKind, Origin, State, StreamSource
from ictus_tools.boards.abilities import abilities
from ictus_tools.boards.clips import clip_headers
from ictus_tools.boards.electrodes import ADC_RATE_HZ, microvolts_of
from ictus_tools.boards.memory import act, pull, read_events, read_signatures
from ictus_tools.targets.micropython import native, qemu
from tests.reference.resampling import codes_of, samples_of
from tests.support.alert_receivers import kinds
from tests.support.boards import boot, stream_through
from tests.support.micropython_engines import shipped_model
from tests.support.requirements import need_qemu
from tests.support.simulated_boards import PINS, board_files, mqtt_pins, radio_files
from tests.support.waiting import wait_until

ONSET_S, END_S = 20, 60  # of the record's seizure

# CircuitPython 10 on an RP2040 had 112,000 bytes free with the first release's library, which takes
# 53,800 here. Less 3,500 for ulab's tables, which the plain engine does not have.
RP2040_FREE_BYTES = 112_000 + 53_800 - 3_500
# Recording 15 minutes would take QEMU as long, so the first rows stand for the earlier ones.
BACKFILL = b"""
def History(capacity, make=History):
    history = make(capacity)
    def backfill():
        faulty = sum(history.flags(second) & 1 for second in range(history.end))
        for at in range(16 * history.end, 16 * capacity):
            history.rows[at] = history.rows[at % 192]
        history.first = history.end - capacity
        return faulty
    __import__("world").commands["backfill"] = backfill
    return history
"""


@pytest.fixture
def record_uv(data):
    return microvolts_of(data / "chbmit" / "chb01" / "chb01_01.edf", shipped_model().signal)


@pytest.mark.parametrize("port", ["unix", pytest.param("qemu", marks=pytest.mark.slow)])
def test_main_py_alarms_tells_a_broker_learns_and_survives_a_reset(
    port, power_up, record_uv, broker, request
):
    """With -s in QEMU, this prints a figure of docs/reference/micropython-cost.md."""
    model, arch = shipped_model(), native.X64 if port == "unix" else native.ARMV7EMSP
    radios = radio_files({1883: broker.port})
    files = board_files(model, record_uv, arch=arch, pins=PINS + mqtt_pins(), extra=radios)
    emulator = () if port == "unix" else (request.getfixturevalue("interpreter"), 320 * 1024)
    board = power_up(files, *emulator)
    with broker.subscribed("ictus/kim/alerts") as alerts:
        board.run(ONSET_S)
        assert not board.buzzes
        before = board.command("instructions()")[0]
        for _ in range(END_S - ONSET_S):  # in jumps, so that the idle loop adds little
            board.run(0.04, "advance(960_000)")
        assert board.buzzes
        print((board.command("instructions()")[0] - before) // (END_S - ONSET_S), "a second")
        wait_until(lambda: board.run(0.1) or alerts)
    assert kinds(alerts)[0] == "alarm"
    board.run(15)
    board.tap()
    assert not board.buzzes
    board.tap(2)

    # One sample lost, repeated or changed would show in what the board logs and learns.
    host, virtual = board.host(), boot()
    first_row = board.command("adc.first_row")
    samples = samples_of(codes_of(np.tile(record_uv, (2, 1))[first_row:]), model.signal)
    stream_through(virtual, model, samples[: host.status().stream_s * 256])
    act(virtual, Action.CONFIRM)
    logs = [
        [(e.kind, e.onset_s, e.end_s) for e in read_events(each).values() if e.kind <= 5]
        for each in (host, virtual)
    ]
    assert logs[0] == logs[1]
    assert ONSET_S < logs[0][1][2] + first_row / ADC_RATE_HZ < END_S
    assert logs[0][-1][0] == EventKind.LESSON
    learned = read_signatures(host)
    assert Origin.CONFIRMED in learned.rows["origin"]
    assert learned.pack() == read_signatures(virtual).pack()

    board.command("reset()")
    board.run(8)
    host = board.host()
    assert (host.status().stream_source, host.status().state) == (StreamSource.LIVE, State.OK)
    assert read_signatures(host).pack() == learned.pack()
    assert (len(pull(host).labels), len(list(clip_headers(host)))) == (1, 1)


@pytest.mark.slow
@pytest.mark.parametrize(("free_bytes", "least_s"), [(RP2040_FREE_BYTES, 360), (172_000, 900)])
def test_code_py_learns_in_circuitpythons_heap(power_up, record_uv, tmp_path, free_bytes, least_s):
    """With -s, this prints a lesson's cost."""
    need_qemu()
    files = board_files(shipped_model(), record_uv, "circuitpython", None)
    recorder = "lib/ictus/python/recorder.py"
    files[recorder] += BACKFILL
    interpreter, heap_bytes = qemu.build_interpreter(tmp_path, short_floats=True), 184_000
    for _ in range(2):  # the simulation takes some of the heap itself
        board = power_up(files, interpreter, heap_bytes)
        free = int(re.search(r"free (\d+)", "".join(board.console))[1])
        heap_bytes += round((free_bytes - free) * 1.024) - 100
    assert free_bytes - 500 < free <= free_bytes
    print(board.console[-1])

    for _ in range(5):
        board.run(10)
        host = board.host()
    assert board.command("backfill()") == 0  # rows whose spectrum found no room
    assert host.status().history_s >= least_s
    board.tap()
    board.command("forget_longest()")
    before = board.command("instructions()")[0]
    board.tap()
    total, longest = board.command("instructions()")
    print(total - before, "for a lesson, and at most", longest, "between the watchdog's feedings")
    assert longest * 2 / 125e6 < 8
    lesson = next(event for event in board.log() if event.kind == EventKind.LESSON)
    offset_s = board.command("adc.first_row") / ADC_RATE_HZ
    assert ONSET_S < ((lesson.onset_s + lesson.end_s) / 2 + offset_s) % 80 < END_S
    assert Origin.PRESS in read_signatures(host).rows["origin"]
    assert len(pull(host).labels) == 1

    board.run(6)
    assert EventKind.FAULT not in {event.kind for event in board.log()}
    can = abilities(host.greeting, host.status())
    assert can["will"][1].startswith("learn a seizure of the last")
    assert can["will_not"][0].startswith("keep clips")
