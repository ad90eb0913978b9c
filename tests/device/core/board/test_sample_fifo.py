"""The FIFO from an ADC's interrupt to a board's live stream."""

import numpy as np
import pytest

from ictus_device._core import ffi, lib
from ictus_device.stream import Gap
from ictus_protocol.messages import Action, EventKind, Fault, State
from ictus_tools.boards.electrodes import microvolts_of
from ictus_tools.boards.memory import act, read_events
from ictus_trainer.models.model_file import PRETRAINED, load_model
from tests.reference.resampling import SOURCE_HZ, UV_PER_CODE, codes_of, samples_of
from tests.support.boards import boot, configure, learned_state, stream_through
from tests.support.factories import loudness_model, synthetic_eeg

OFFSETS_UV = np.array([60_000, -150_000])
RAIL_UV = 187_500


class Live:
    """A virtual board with an ADC."""

    def __init__(self, model):
        self.board = boot(model=model, clock_s=lambda: 0)
        self.core = self.board.link._port._board
        self.fifo = ffi.new("ictus_sample_fifo *")
        data = ffi.from_buffer("uint8_t[]", np.frombuffer(model.data, np.uint8).copy())
        opened = ffi.new("ictus_model *")
        assert lib.ictus_model_open(opened, data, len(model.data)) == 0
        assert lib.ictus_board_go_live(self.core)
        assert lib.ictus_sample_fifo_start(self.fifo, opened.signal, UV_PER_CODE)

    def play(self, microvolts, loose=0, drained_every=25):
        frames = zip(codes_of(microvolts), np.broadcast_to(loose, len(microvolts)), strict=True)
        for number, (codes, bits) in enumerate(frames, 1):
            lib.ictus_sample_fifo_put(self.fifo, codes.tolist(), int(bits))
            if number % drained_every == 0 or number == len(microvolts):
                lib.ictus_sample_fifo_drain(self.fifo, self.core)
        return self.board.status()


def log(board):
    return [vars(event) for event in read_events(board).values()]


def quiet(seconds):
    times_s = np.arange(round(seconds * SOURCE_HZ)) / SOURCE_HZ
    return 20 * np.sin(2 * np.pi * 6 * times_s)[:, None] + OFFSETS_UV


@pytest.mark.parametrize("drained_every", [1, 25, 512])
def test_a_board_gets_the_reference_samples_whatever_the_offset_and_drift(models, drained_every):
    model, eeg = models["epilepsynet"].device, synthetic_eeg(50) / 4
    microvolts = eeg + OFFSETS_UV + np.linspace(0, 20_000, len(eeg))[:, None]
    live, replayed = Live(model), boot()
    live.play(microvolts, drained_every=drained_every)
    stream_through(replayed, model, samples_of(codes_of(microvolts), model.signal))
    for board in (live.board, replayed):
        configure(board, seizure_s=15)
        assert act(board, Action.PRESS).windows > 5
    assert EventKind.FAULT not in {event["kind"] for event in log(replayed)}
    assert (log(live.board), learned_state(live.board)) == (log(replayed), learned_state(replayed))


def test_a_fifo_overflow_is_a_fault_and_keeps_the_stream_time():
    live = Live(loudness_model())
    live.play(quiet(5))
    status = live.play(quiet(3), drained_every=750)
    assert (status.state, status.faults, status.stream_s) == (State.FAULT, Fault.LOST, 8)
    status = live.play(quiet(4) + 9000)  # a step across a gap has no effect
    assert (status.state, status.stream_s) == (State.OK, 12)


def test_a_loss_is_logged_as_a_replays_gap_is():
    model = loudness_model()
    live, replayed = Live(model), boot()
    live.play(quiet(6))
    lib.ictus_sample_fifo_lose(live.fifo, 300 * SOURCE_HZ)
    lib.ictus_sample_fifo_drain(live.fifo, live.core)
    stream_through(replayed, model, samples_of(codes_of(quiet(6)), model.signal), Gap(300 * 256))
    assert (log(live.board), live.board.status().stream_s) == (log(replayed), 306)


def come_loose(microvolts, channels, start_s, end_s):
    """The inputs run to the rail at 2 V/s, and the comparators trip after a second."""
    since_s = np.arange(len(microvolts)) / SOURCE_HZ - start_s
    is_open = (since_s > 0) & (since_s < end_s - start_s)
    microvolts = microvolts.copy()
    for channel in channels:
        microvolts[is_open, channel] += np.minimum(2e6 * since_s[is_open], 2 * RAIL_UV)
    return microvolts, (is_open & (since_s > 1)) * sum(1 << channel for channel in channels)


@pytest.mark.parametrize("channels", [(0,), (1,), (0, 1)])
def test_a_loose_electrode_is_a_fault_before_the_comparators_trip_and_no_alarm(channels):
    live = Live(loudness_model())
    microvolts, loose = come_loose(quiet(20), channels, 5, 12)
    seconds = zip(np.split(microvolts, 20), np.split(loose, 20), strict=True)
    statuses = [live.play(*each) for each in seconds]
    assert [each.state for each in statuses] == [State.OK] * 5 + [State.FAULT] * 11 + [State.OK] * 4
    assert all(each.faults & Fault.LEAD_OFF for each in statuses[5:15])


@pytest.mark.parametrize("channels", [(0,), (1,), (0, 1)])
def test_a_loose_electrode_raises_no_alarm_on_real_eeg(data, channels):
    """Without its first channel, this background looks like a seizure."""
    model = load_model(PRETRAINED).device
    microvolts = microvolts_of(data / "chbmit" / "chb01" / "chb01_01.edf", model.signal)
    before = microvolts[: 20 * SOURCE_HZ]  # its seizure begins then
    live = Live(model)
    live.play(*come_loose(np.concatenate([before, before[::-1]] * 2), channels, 10.001, 50))
    assert [event["kind"] for event in log(live.board)] == [EventKind.STREAM, EventKind.FAULT]
