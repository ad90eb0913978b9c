"""The FIFO from an ADC's interrupt to a board's live stream."""

import numpy as np
import pytest

from ictus_device._core import ffi, lib
from ictus_device.stream import Gap
from ictus_protocol.messages import Action, AlarmEnd, EventKind, Fault, State
from ictus_tools.boards.electrodes import microvolts_of
from ictus_tools.boards.memory import act, read_events
from ictus_trainer.models.model_file import PRETRAINED, PRETRAINED_1, load_model
from tests.reference.resampling import SOURCE_HZ, UV_PER_CODE, codes_of, samples_of
from tests.support.boards import boot, configure, learned_state, logged, stream_through
from tests.support.factories import loudness_model, synthetic_eeg

OFFSETS_UV = np.array([60_000, -150_000])
RAIL_UV = 187_500


class Live:
    """A virtual board with an ADC."""

    def __init__(self, model):
        self.board = boot(model=model, clock_s=lambda: 0)
        self.core = self.board.link._port._board
        self.fifo = ffi.new("ictus_sample_fifo *")
        assert lib.ictus_board_go_live(self.core)
        assert lib.ictus_sample_fifo_start(self.fifo, model.handle, UV_PER_CODE)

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
    model = load_model(PRETRAINED_1).device
    microvolts = microvolts_of(data / "chbmit" / "chb01" / "chb01_01.edf", model.signal)
    before = microvolts[: 20 * SOURCE_HZ]  # its seizure begins then
    live = Live(model)
    live.play(*come_loose(np.concatenate([before, before[::-1]] * 2), channels, 10.001, 50))
    assert [event["kind"] for event in log(live.board)] == [EventKind.STREAM, EventKind.FAULT]


def reattach(microvolts, channels, start_s, end_s):
    """As come_loose, but the inputs then take a while to come back from the rail."""
    microvolts, loose = come_loose(microvolts, channels, start_s, end_s)
    since_s = np.arange(len(microvolts)) / SOURCE_HZ - end_s
    for channel in channels:
        microvolts[since_s >= 0, channel] += 100_000 * np.exp(-since_s[since_s >= 0] / 0.03)
    return microvolts, loose


def queued_microvolts(live):
    """Return what has been put in the FIFO, from 0. That must not have wrapped."""
    differences = np.array(list(live.fifo.differences))[: live.fifo.put]
    return np.cumsum(differences.reshape(-1, 2), axis=0) / 4


@pytest.mark.parametrize("start_s", [0.2005, 0.2015, 0.2025, 0.2035])
@pytest.mark.parametrize("length_s", [0.05, 0.3, 1.2])
def test_a_brief_lead_off_leaves_a_tolerant_detector_no_step_and_its_other_channel(
    models, start_s, length_s
):
    clean, disturbed = (Live(models["recurrent"].device) for _ in range(2))
    clean.play(quiet(2))
    status = disturbed.play(*reattach(quiet(2), [0], start_s, start_s + length_s))
    expected, found = queued_microvolts(clean), queued_microvolts(disturbed)
    assert status.faults == Fault.LEAD_OFF
    assert np.array_equal(found[:, 1], expected[:, 1])
    assert np.abs(found[:, 0]).max() < 100
    assert np.ptp((found - expected)[-50:, 0]) < 1  # it is back


def test_blanking_changes_no_sample_of_a_clean_signal_and_keeps_time_through_a_gap(models):
    model, microvolts = models["recurrent"].device, synthetic_eeg(50) / 4 + OFFSETS_UV
    live, replayed = Live(model), boot()
    live.play(microvolts)
    lib.ictus_sample_fifo_lose(live.fifo, 61 * SOURCE_HZ - len(microvolts))
    lib.ictus_sample_fifo_drain(live.fifo, live.core)
    samples = samples_of(codes_of(microvolts), model.signal)
    stream_through(replayed, model, samples, Gap(61 * 256 - len(samples)))
    for board in (live.board, replayed):
        configure(board, seizure_s=15)
        assert act(board, Action.PRESS).windows > 5
    assert (log(live.board), learned_state(live.board)) == (log(replayed), learned_state(replayed))
    assert live.board.status().stream_s == 61


class TestTheShippedModelOnRealEeg:
    """It has trained on this clear seizure, so these test the data path and not the detector."""

    ONSET_S, END_S = 60, 100
    MIN_DURATION_S = 12  # longer than between two disturbances, so a restarted count never ends

    @pytest.fixture
    def live(self):
        live = Live(load_model(PRETRAINED).device)
        configure(live.board, min_duration_s=self.MIN_DURATION_S, threshold=5000)
        return live

    @pytest.fixture
    def microvolts(self, data):
        signal = load_model(PRETRAINED).device.signal
        record = microvolts_of(data / "chbmit" / "chb01" / "chb01_01.edf", signal)
        before = record[: 20 * SOURCE_HZ]  # its seizure begins then
        return np.concatenate([before, before[::-1], record])[: self.END_S * SOURCE_HZ]

    def assert_one_alarm_in_the_seizure(self, live, fault):
        (alarm,), status = logged(live.board, EventKind.ALARM), live.board.status()
        assert alarm.end_s > self.ONSET_S
        assert (status.state, status.raised) == (State.ALARM, True)
        assert logged(live.board, EventKind.FAULT)[0].detail & fault

    @pytest.mark.parametrize("frames", [12, 60])  # the second is an ADC's restart
    def test_short_dropouts_do_not_restart_the_count(self, live, microvolts, frames):
        for piece in np.split(microvolts, 20):
            live.play(piece[:-frames])
            lib.ictus_sample_fifo_lose(live.fifo, frames)
            lib.ictus_sample_fifo_drain(live.fifo, live.core)
        self.assert_one_alarm_in_the_seizure(live, Fault.LOST)

    @pytest.mark.parametrize("channels", [(0,), (1,), (0, 1)])
    def test_brief_lead_off_does_not_restart_the_count(self, live, microvolts, channels):
        for piece in np.split(microvolts, 10):
            live.play(*reattach(piece, channels, 5.0025, 5.2))
        self.assert_one_alarm_in_the_seizure(live, Fault.LEAD_OFF)

    @pytest.mark.parametrize("channel", [0, 1])
    def test_with_an_electrode_off_it_detects_and_shows_the_fault(self, live, microvolts, channel):
        microvolts, loose = come_loose(microvolts, [channel], 10.0025, self.END_S)
        onset = self.ONSET_S * SOURCE_HZ
        assert live.play(microvolts[:onset], loose[:onset]).state == State.FAULT
        assert live.play(microvolts[onset:], loose[onset:]).faults & Fault.LEAD_OFF
        self.assert_one_alarm_in_the_seizure(live, Fault.LEAD_OFF)

    def test_with_every_electrode_off_the_alarm_has_no_known_end(self, live, microvolts):
        longer = np.concatenate([microvolts, microvolts])
        status = live.play(*come_loose(longer, [0, 1], self.END_S - 1, 2 * self.END_S))
        (end,) = logged(live.board, EventKind.ALARM_END)
        assert (end.detail, status.latched) == (AlarmEnd.SIGNAL_LOST, True)
