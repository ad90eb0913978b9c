"""The Arm kernels against their portable twins, in Unicorn, where libFuzzer cannot reach."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus_device.pipeline import decide
from ictus_tools.bench.cpu import Cpu
from ictus_tools.bench.emulator import ArmCore
from ictus_tools.targets.firmware.build import build_firmware
from tests.fuzz.rounds import LONG, examples
from tests.fuzz.seeds import small_models
from tests.support.chains import chain_model

GUARD = b"\xa5" * 64
SEEDS = st.integers(0, 2**32 - 1)


@pytest.fixture(scope="module")
def twins(firmware, tmp_path_factory):
    return firmware, build_firmware(None, tmp_path_factory.mktemp("portable"), portable=True)


@pytest.fixture(scope="module")
def processors(twins):
    cpus = [Cpu(each.elf) for each in twins]
    return [(cpu, [cpu.allocate(1 << 18) for _ in range(7)]) for cpu in cpus]


def values(rng, low, high, shape):
    """Uniform, or with some or all at the ends, where sums overflow and outputs saturate."""
    at_an_end = rng.random(shape) < rng.choice([0, 0.3, 1])
    ends = np.where(rng.random(shape) < rng.choice([0, 0.5, 1]), low, high)
    return np.where(at_an_end, ends, rng.integers(low, high + 1, shape))


@examples(60, 5000)
@given(
    filters=st.integers(1, 7).map(lambda pairs: 2 * pairs),
    taps=st.integers(1, 40) | st.sampled_from([48, 50, 54, 255, 4094, 4096]),
    hop=st.integers(1, 12),
    steps=st.integers(1, 7),
    limits=st.just([0, 255])
    | st.lists(st.integers(-(2**15), 2**15 - 1), min_size=2, max_size=2).map(sorted),
    is_cached=st.booleans(),
    seed=SEEDS,
)
def test_any_convolution_gives_its_definition_and_writes_nothing_else(
    processors, filters, taps, hop, steps, limits, is_cached, seed
):
    rng = np.random.default_rng(seed)
    weights, x = values(rng, -128, 127, (filters, taps)), values(rng, -255, 255, steps * hop + taps)
    bias, multiplier, shift = (
        values(rng, *ends, filters) for ends in ((-(2**30), 2**30), (0, 2**31 - 1), (33, 62))
    )
    bias >>= rng.choice([0, 20])
    sums = np.array([weights @ x[at * hop :][:taps] for at in range(steps)]) + bias
    expected = np.clip((sums * multiplier + (1 << shift - 1)) >> shift, *limits).astype("<i2")
    work_bytes = 2 * (2 * (taps + -taps % 8) + 32)
    cache_bytes = filters // 2 * work_bytes * (is_cached and steps > 1)
    for cpu, (layer, at_rescales, at_weights, at_x, out, work, cache) in processors:
        fields = filters, taps, hop, steps, *limits, at_rescales, at_weights + 16
        cpu.write(layer, struct.pack("<4I2h3I", *fields, cache if cache_bytes else 0))
        cpu.write(at_rescales, np.column_stack([bias, multiplier, shift]).astype("<i4").tobytes())
        cpu.write(at_weights, rng.bytes(16) + weights.astype("i1").tobytes() + rng.bytes(16))
        cpu.write(at_x, x.astype("<i2").tobytes() + rng.bytes(16))
        cpu.write(cache, bytes(cache_bytes) + GUARD)
        for _ in range(2 if cache_bytes else 1):
            cpu.write(out, GUARD + rng.bytes(expected.nbytes) + GUARD)
            cpu.write(work, GUARD + rng.bytes(work_bytes) + GUARD)
            cpu.call("ictus_convolve", layer, at_x, out + len(GUARD), work + len(GUARD))
            written = cpu.read(out, expected.nbytes + 2 * len(GUARD))
            assert written == GUARD + expected.tobytes() + GUARD
        for guard in (work, work + len(GUARD) + work_bytes, cache + cache_bytes):
            assert cpu.read(guard, len(GUARD)) == GUARD


@examples(20, 1000)
@given(
    rate_hz=st.sampled_from([200, 256]),
    channels=st.integers(1, 8),
    counts=st.lists(st.integers(0, 64), min_size=3, max_size=8),
    seed=SEEDS,
)
def test_both_builds_resample_any_differences_alike(processors, rate_hz, channels, counts, seed):
    rng, results = np.random.default_rng(seed), []
    pieces = [values(rng, -(2**15), 2**15 - 1, (n // channels, channels)) for n in counts]
    for cpu, (resampler, differences, samples, *_) in processors:
        assert cpu.call("ictus_resampler_start", resampler, rate_hz, channels)
        results.append([])
        for piece in pieces:
            cpu.write(differences, piece.astype("<i2").tobytes())
            made = cpu.call("ictus_resampler_run", resampler, differences, len(piece), samples)
            results[-1].append(cpu.read(samples, 2 * made * channels) if made else b"")
    assert results[0] == results[1]


@examples(20, 1000)
@given(
    channels=st.integers(1, 3),
    capacity=st.integers(128, 200),
    peak=st.sampled_from([32767, 300]),
    seed=SEEDS,
)
def test_both_builds_encode_any_clip_alike(processors, channels, capacity, peak, seed):
    groups, results = values(np.random.default_rng(seed), -peak, peak, (5, 64, channels)), []
    for cpu, (buffer, rows, samples, error, codes, *_) in processors:
        cpu.write(buffer, struct.pack("<3I12x", rows, channels + 1, capacity))
        cpu.write(error, bytes(4))
        results.append([])
        for group in groups:
            cpu.write(samples, group.astype("<i2").tobytes())
            cpu.call("ictus_signal_buffer_put", buffer, samples, len(group), 0)
            cpu.call("ictus_clip_encode", buffer, channels - 1, error, codes)
            results[-1].append(cpu.read(codes, 18))
    assert results[0] == results[1]


@pytest.mark.parametrize(
    "number",
    [pytest.param(n, marks=[pytest.mark.slow] * (n != 6 and not LONG)) for n in range(1, 8)],
)
@examples(3, 40)
@given(peak=st.sampled_from([300, 32767, 3000, 5]), seed=SEEDS)
def test_any_signal_gives_both_builds_the_desktops_decisions_and_one_history(
    twins, number, peak, seed
):
    model, rng = small_models().get(number) or chain_model(seed), np.random.default_rng(seed)
    signal, histories = model.signal, set()
    shape = signal.window + 2 * signal.step, len(signal.channels)
    samples = np.repeat(values(rng, -peak, peak, shape), rng.choice([1, 9]), 0)[: shape[0]]
    stream = [samples.astype(np.int16)]
    for core in map(ArmCore, twins):
        decisions = [each for each, _ in core.decide(model, stream, with_history=True)]
        assert np.array_equal(np.concatenate(decisions), decide(model, stream))
        histories.add(core.cpu.read(core._work, 3 * 16 * model.has_history))  # its first rows
    assert len(histories) == 1
