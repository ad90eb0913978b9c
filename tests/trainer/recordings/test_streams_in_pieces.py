"""A stream read in pieces has the samples that the whole signal would give."""

import tracemalloc
from dataclasses import replace
from fractions import Fraction

import edfio
import numpy as np
import pytest
from scipy import signal

from ictus_device.stream import Gap, split
from ictus_trainer.recordings.formats.edf import read_edf
from ictus_trainer.recordings.streams import stream_of
from tests.support.factories import RATE, UV_PER_COUNT, signal_of, write_edf

SIGNAL = signal_of("forest")
ELECTRODES = ("F7", "T7", "F8", "T8")
RECORDS, GAP_AFTER = 16, 11


def write(path, per_record, record_s, gapped):
    """Write noise on an offset, with railed intervals: one at the start, and one across the gap."""
    rng, is_bdf = np.random.default_rng(0), path.suffix == ".bdf"
    signals = []
    for name, count in zip(ELECTRODES, per_record, strict=True):
        x = rng.normal(3000, 50, RECORDS * count)
        railed = {"F7": (0, 0.7), "T7": (3.1, 3.3), "F8": (5.5, 6), "T8": (9.5, 12.5)}[name]
        x[round(railed[0] * count) : round(railed[1] * count)] = 3200
        make = edfio.BdfSignal if is_bdf else edfio.EdfSignal
        signals.append(make(x, count, label=name, physical_dimension="uV"))
    content = (edfio.Bdf if is_bdf else edfio.Edf)(signals, annotations=[]).to_bytes()
    content = content[:244] + f"{record_s:<8}".encode() + content[252:]
    if gapped:
        content = content.replace(b"DF+C", b"DF+D", 1)
        for record in range(GAP_AFTER, RECORDS):
            content = content.replace(b"+%d\x14\x14" % record, b"+%d\x14\x14" % (record + 30))
    path.write_bytes(content)
    return (edfio.read_bdf if is_bdf else edfio.read_edf)(path).signals


def whole(x, from_hz, count):
    """Return an electrode's run at the model's rate, and where it has been still for 0.25 s."""
    up, down = Fraction(RATE / from_hz).limit_denominator(20_000).as_integer_ratio()
    y = x
    if up != down:
        taps = signal.firwin(20 * max(up, down) + 1, 1 / max(up, down), window=("kaiser", 6.0))
        phases = np.arange(len(taps)) % up
        y = signal.upfirdn(taps / np.bincount(phases, taps)[phases], x - x[0], up, down) + x[0]
    repeats = np.zeros(len(x))
    for at in np.flatnonzero(np.diff(x) == 0):
        repeats[at + 1] = repeats[at] + 1
    latest = (np.arange(count) * (from_hz / RATE)).astype(int)
    return y.take(range(count), mode="clip"), repeats.take(latest, mode="clip") >= from_hz / 4


def expected_run(signals, first, end, record_s):
    count = round((end - first) * record_s * RATE)
    electrodes = [
        whole(each.data.reshape(RECORDS, -1)[first:end].ravel(), each.sampling_frequency, count)
        for each in signals
    ]
    channels = []
    for (a, a_railed), (b, b_railed) in (electrodes[:2], electrodes[2:]):
        channels.append(a - b)
        for at in np.flatnonzero(a_railed | b_railed):
            channels[-1][at] = channels[-1][at - 1]
    return np.rint(np.transpose(channels) / UV_PER_COUNT)


@pytest.mark.parametrize(
    ("name", "per_record", "record_s", "gapped"),
    [
        ("same rate.edf", [256] * 4, 1, False),
        ("gap.edf", [500] * 4, 1, True),
        ("gap.bdf", [512] * 4, 1, True),
        ("mixed.edf", [128, 256, 1000, 200], 1, True),
        ("fractional.bdf", [100, 100, 250, 250], 0.576004, False),
        ("nearly the same rate.edf", [256] * 4, 1.00002, False),
        ("nearly a sample short.edf", [256] * 4, 1.002, False),
    ],
)
def test_any_size_of_piece_gives_the_whole_signals_samples(
    tmp_path, name, per_record, record_s, gapped
):
    signals = write(tmp_path / name, per_record, record_s, gapped)
    stream = stream_of(read_edf(tmp_path / name), SIGNAL)
    runs = [(0, GAP_AFTER), (GAP_AFTER, RECORDS)] if gapped else [(0, RECORDS)]
    assert stream[1::2] == [Gap(30 * RATE)] * gapped
    for stored, (first, end) in zip(stream[::2], runs, strict=True):
        expected = expected_run(signals, first, end, record_s)
        assert len(stored) == len(expected)
        for size in (61, 256, 1000, len(expected) - 1, 10**6):
            assert np.array_equal(np.concatenate(list(stored.read(size))), expected), size


def noise(path, seconds, **options):
    x = np.random.default_rng(0).normal(0, 50, seconds * RATE)
    return read_edf(write_edf(path, {"F7-T7": x, "F8-T8": -x}, **options))


def test_a_streams_length_is_known_without_reading_it(tmp_path):
    stream = stream_of(noise(tmp_path / "a.edf", 300), SIGNAL)
    (tmp_path / "a.edf").unlink()
    assert sum(map(len, stream)) == 300 * RATE


def test_only_the_last_piece_of_a_run_is_short(tmp_path):
    pieces = split(stream_of(noise(tmp_path / "a.edf", 300), SIGNAL), 250)
    assert list(map(len, pieces)) == [250] * 307 + [50]


@pytest.mark.parametrize("one_record", [False, True])
def test_a_longer_recording_holds_no_more_samples_at_a_time(tmp_path, one_record):
    def peak_bytes(seconds):
        recording = noise(
            tmp_path / "a.edf", seconds, data_record_duration=seconds if one_record else 1
        )
        tracemalloc.start()
        try:
            stream = stream_of(read_edf(recording.path), replace(SIGNAL, channels=("F7-T7",)))
            assert sum(map(len, split(stream, 10**6))) == seconds * RATE
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(6000) < 1.1 * peak_bytes(600)
