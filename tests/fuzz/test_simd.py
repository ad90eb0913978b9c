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
    return [(cpu, [cpu.allocate(1 << 18) for _ in range(6)]) for cpu in cpus]


def values(rng, low, high, shape):
    """Uniform, or with some or all at the ends, where sums overflow and outputs saturate."""
    at_an_end = rng.random(shape) < rng.choice([0, 0.3, 1])
    ends = np.where(rng.random(shape) < rng.choice([0, 0.5, 1]), low, high)
    return np.where(at_an_end, ends, rng.integers(low, high + 1, shape))


@examples(60, 5000)
@given(
    filters=st.integers(1, 4).map(lambda pairs: 2 * pairs),
    taps=st.integers(1, 40) | st.sampled_from([255, 4096]),
    hop=st.integers(1, 12),
    steps=st.integers(1, 7),
    limits=st.lists(st.integers(-(2**15), 2**15 - 1), min_size=2, max_size=2).map(sorted),
    seed=SEEDS,
)
def test_any_convolution_gives_its_definition_and_writes_nothing_else(
    processors, filters, taps, hop, steps, limits, seed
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
    for cpu, (layer, at_rescales, at_weights, at_x, out, work) in processors:
        fields = filters, taps, hop, steps, *limits, at_rescales, at_weights
        cpu.write(layer, struct.pack("<4I2h2I", *fields))
        cpu.write(at_rescales, np.column_stack([bias, multiplier, shift]).astype("<i4").tobytes())
        cpu.write(at_weights, weights.astype("i1").tobytes() + rng.bytes(16))
        cpu.write(at_x, x.astype("<i2").tobytes() + rng.bytes(16))
        cpu.write(out, GUARD + rng.bytes(expected.nbytes) + GUARD)
        cpu.write(work, GUARD + rng.bytes(work_bytes) + GUARD)
        cpu.call("ictus_convolve", layer, at_x, out + len(GUARD), work + len(GUARD))
        assert cpu.read(out, expected.nbytes + 2 * len(GUARD)) == GUARD + expected.tobytes() + GUARD
        assert cpu.read(work, len(GUARD)) == cpu.read(work + len(GUARD) + work_bytes, 64) == GUARD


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
