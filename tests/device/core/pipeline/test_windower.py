from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import butter, ellip, sosfilt

from ictus_device import pipeline
from ictus_device.pipeline import cut, trace
from ictus_device.stream import Gap, split, to_samples
from ictus_protocol.messages import Fault
from tests.support.factories import RATE, UV_PER_COUNT, signal_of, synthetic_eeg, tone

FOREST, NETWORK = signal_of("forest"), signal_of("epilepsynet")
EEG = synthetic_eeg(20, None)


def windows_of(signal, *stream):
    return tuple(map(np.concatenate, zip(*cut(signal, stream), strict=True)))


@pytest.mark.parametrize(
    ("signal", "filters", "decimation"),
    [
        (FOREST, [partial(butter, 1, 0.25, "highpass")], 1),
        (NETWORK, [partial(butter, 2, 1, "highpass"), partial(ellip, 6, 0.5, 60, 30)], 4),
    ],
)
def test_windows_match_scipy_within_a_twentieth_of_a_microvolt(signal, filters, decimation):
    sections = np.concatenate([design(fs=RATE, output="sos") for design in filters])
    filtered = sosfilt(sections, (EEG - EEG[0]) * UV_PER_COUNT, axis=0)
    expected = sliding_window_view(filtered, 1024, axis=0)[::RATE, :, decimation - 1 :: decimation]
    windows, faults = windows_of(signal, EEG)
    np.testing.assert_allclose(windows, expected, atol=0.05)
    assert not faults.any()


@given(st.lists(st.integers(0, len(EEG)), max_size=12), st.sampled_from([FOREST, NETWORK]))
def test_windows_do_not_depend_on_the_block_boundaries(cuts, signal):
    pieces = np.split(EEG, sorted(cuts))
    assert np.array_equal(windows_of(signal, *pieces)[0], windows_of(signal, EEG)[0])


@pytest.mark.parametrize("offset_uv", [8190, -60_000, 400_000])
def test_an_electrode_offset_of_any_size_changes_no_bit(offset_uv):
    shifted = to_samples(EEG * UV_PER_COUNT + offset_uv, UV_PER_COUNT)
    assert np.array_equal(windows_of(FOREST, shifted)[0], windows_of(FOREST, EEG)[0])


def test_no_window_depends_on_a_later_sample():
    changed = EEG.copy()
    changed[10 * RATE :] *= 3
    before, after = windows_of(NETWORK, EEG)[0], windows_of(NETWORK, changed)[0]
    assert [np.array_equal(a, b) for a, b in zip(before, after, strict=True)] == [
        onset + 4 <= 10 for onset in range(17)
    ]


def test_exactly_the_windows_over_a_gap_are_lost():
    _, faults = windows_of(FOREST, EEG[: 8 * RATE + 5], Gap(3), EEG[8 * RATE + 8 :])
    assert faults.tolist() == [Fault.LOST * (onset <= 8 < onset + 4) for onset in range(17)]


def test_a_gap_resets_the_filters():
    windows, _ = windows_of(NETWORK, tone((5, 900)), Gap(RATE), EEG)
    assert np.array_equal(windows[6:], windows_of(NETWORK, EEG)[0])


def bridged_windows_of(*stream):
    class Bridging(pipeline.Windower):
        def __init__(self, signal):
            super().__init__(signal)
            self.handle.max_bridged = RATE // 2

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pipeline, "Windower", Bridging)
        return windows_of(NETWORK, *stream)


def with_gap(start, count):
    return EEG[:start], Gap(count), EEG[start + count :]


@pytest.mark.parametrize(("start", "count"), [(5, 1), (5, 12), (61, 128), (RATE - 128, 256)])
def test_a_bridged_gap_repeats_the_last_sample_and_is_still_a_fault(start, count):
    start, held = 8 * RATE + start, EEG.copy()
    held[start : start + count] = EEG[start - 1]
    windows, faults = bridged_windows_of(*with_gap(start, count))
    assert np.array_equal(windows, windows_of(NETWORK, held)[0])
    assert np.array_equal(faults & Fault.LOST, windows_of(NETWORK, *with_gap(start, count))[1])


@given(st.integers(0, 9 * RATE), st.integers(1, 3 * RATE), st.integers(1, 300))
def test_bridging_does_not_depend_on_the_block_boundaries(start, count, block):
    stream = with_gap(start, count)
    whole, in_blocks = bridged_windows_of(*stream), bridged_windows_of(*split(stream, block))
    assert all(map(np.array_equal, whole, in_blocks))


@pytest.mark.parametrize(
    ("name", "gaps", "unscored"),
    [
        ("recurrent", [128], 0),
        ("recurrent", [129], 4),
        ("recurrent", [64, 65], 4),
        ("forest", [1], 4),
    ],
)
def test_only_a_tolerant_detector_scores_through_up_to_half_a_step_of_gaps(
    models, name, gaps, unscored
):
    middle = [piece for count in gaps for piece in (Gap(count), EEG[8 * RATE :][:1])]
    assert trace(models[name].device, [EEG[: 8 * RATE], *middle, EEG]).unscored.sum() == unscored


@pytest.mark.parametrize(("seconds", "flat"), [(0.9, False), (1.1, True)])
def test_a_channel_is_flat_after_a_second_within_a_microvolt(seconds, flat):
    eeg, count = EEG.copy(), round(seconds * RATE)
    eeg[8 * RATE :][:count, 1] = 3200 + np.arange(count) % 3
    _, faults = windows_of(FOREST, eeg)
    assert faults.tolist() == [Fault.FLAT * (flat and 6 <= onset <= 9) for onset in range(17)]


def test_a_flat_channel_is_replaced_by_the_live_one():
    eeg = EEG.copy()
    eeg[:, 0] = 0
    windows, _ = windows_of(FOREST, eeg)
    assert np.array_equal(windows[:, 0], windows_of(FOREST, EEG)[0][:, 1])


@pytest.mark.parametrize(("amplitude_uv", "fault"), [(2500, 0), (3500, Fault.RANGE)])
def test_more_than_three_millivolts_is_out_of_range(amplitude_uv, fault):
    assert set(windows_of(FOREST, tone((10, amplitude_uv)))[1]) == {fault}


def test_samples_of_the_wrong_shape_never_reach_the_core():
    with pytest.raises(ValueError, match=r"shape \(n, 2\)"):
        windows_of(FOREST, EEG[:, :1])
