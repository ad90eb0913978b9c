"""A Python board from end to end, on a CHB-MIT seizure with no host.

The pretrained model has trained on that record, so this tests the data path and not the detector.
"""

import numpy as np
import pytest

from ictus_protocol.messages import Action, EventKind, Origin, State, StreamSource
from ictus_tools.boards.clips import clip_headers
from ictus_tools.boards.electrodes import ADC_RATE_HZ
from ictus_tools.boards.memory import act, pull, read_events, read_signatures
from ictus_tools.targets.micropython import native
from tests.reference.resampling import codes_of, samples_of
from tests.support.alert_receivers import kinds
from tests.support.boards import boot, stream_through
from tests.support.micropython_engines import shipped_model
from tests.support.simulated_boards import END_S, ONSET_S, PINS, board_files, mqtt_pins, radio_files
from tests.support.waiting import wait_until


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
