"""The code that is flashed, run in Unicorn."""

import numpy as np
import pytest

from ictus_device.kernels import encode
from ictus_device.pipeline import decide
from ictus_tools.bench.emulator import ArmCore
from ictus_tools.targets.firmware.build import build_firmware, read_symbols
from ictus_trainer.export.onnx_layers import pack_network
from tests.support.factories import (
    pulse_model,
    signal_of,
    synthetic_ecg,
    synthetic_eeg,
    trainers_vectors,
    with_network,
)
from tests.support.networks import SHAPES, random_network


@pytest.fixture(scope="module")
def portable(firmware, tmp_path_factory):
    return build_firmware(None, tmp_path_factory.mktemp("portable"), portable=True)


def on_arm(firmware, model, samples):
    decisions, costs = zip(*ArmCore(firmware).decide(model, [samples]), strict=True)
    return np.concatenate(decisions), costs[-1]


def test_arm_and_desktop_decide_alike_through_a_flat_interval(firmware, models, detector):
    model, eeg = models[detector].device, synthetic_eeg()
    eeg[6000:9000] = 0
    assert np.array_equal(on_arm(firmware, model, eeg)[0], decide(model, [eeg]))


def test_arm_and_desktop_give_every_ecg_feature_the_same_bits(firmware):
    """The vector is read from the emulator's memory, where it ends a pipeline's RAM."""
    model, ecg, core = pulse_model(), synthetic_ecg(), ArmCore(firmware)
    expected = trainers_vectors([ecg])
    for _, vector in zip(core.decide(model, [ecg]), expected, strict=True):
        assert vector.tobytes() in core.cpu.read(core._work + model.ram_bytes - 128, 128)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_smlad_kernel_and_its_portable_twin_give_the_same_bits(firmware, portable, shape):
    _, graph, waves, band_features = random_network(shape)
    network = pack_network(graph)
    signal = signal_of("epilepsynet", channels=tuple("ABC"[: shape[0]]))
    model = with_network(signal, network, *np.split(encode(network, waves, band_features)[:8], 2))
    eeg = synthetic_eeg(18, None).take(range(shape[0]), axis=1, mode="wrap")

    tuned, tuned_cost = on_arm(firmware, model, eeg)
    plain, plain_cost = on_arm(portable, model, eeg)
    assert len(set(tuned["score"])) > 1
    assert np.array_equal(tuned, plain)
    assert np.array_equal(tuned, decide(model, [eeg]))
    assert tuned_cost.instructions < plain_cost.instructions


def test_the_image_has_no_double_arithmetic_no_heap_and_no_libm(firmware):
    symbols = read_symbols(firmware.elf)
    assert "ictus_pipeline_feed" in symbols
    assert [s for s in symbols if s.startswith(("__aeabi_d", "__aeabi_f", "__ieee754"))] == []
    assert not {"malloc", "_malloc_r", "_sbrk", "logf", "log2f", "sqrtf"} & set(symbols)


def test_the_firmware_leaves_4_kb_of_its_own_ram_spare(firmware):
    assert firmware.firmware_ram.available - firmware.firmware_ram.used >= 4096
