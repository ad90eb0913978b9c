"""The tasks on the firmware's own kernels, and on the layers that other processors get."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ictus_device import sources
from ictus_protocol.messages import SCORE_ONE
from ictus_trainer.export.trees import Subforest, pack_trees

from ...targets.firmware.build import CORE_FLAGS, Firmware, build_functions
from ..cpu import Cpu
from . import tasks
from .tasks import Run, read_floats

NAME = "ictus"


def _spectrum(cpu: Cpu) -> Run:
    work, power = cpu.allocate(), cpu.allocate()
    cost = cpu.cost_of("ictus_spectrum", cpu.store(tasks.WINDOW.tobytes()), work, power)
    return Run(tasks.SPECTRUM, NAME, read_floats(cpu, power, len(tasks.SPECTRUM.expected)), cost)


def _filter(cpu: Cpu) -> Run:
    sections, x = cpu.store(tasks.SECTIONS.tobytes()), cpu.store(tasks.STEP.tobytes())
    state = cpu.allocate()
    cost = cpu.cost_of("ictus_biquad_run", sections, state, len(tasks.SECTIONS), x, len(tasks.STEP))
    return Run(tasks.FILTER, NAME, read_floats(cpu, x, len(tasks.STEP)), cost)


def _wavelet(cpu: Cpu) -> Run:
    x, out = cpu.store(tasks.WINDOW.tobytes()), cpu.allocate()
    cost = cpu.cost_of("ictus_wavelet_approximation", x, len(tasks.WINDOW), out)
    return Run(tasks.WAVELET, NAME, read_floats(cpu, out, len(tasks.WINDOW) // 2)[3:], cost)


def _layer(cpu: Cpu, layer: tasks.Layer, name: str) -> Run:
    (filters, taps), expected = layer.weights.shape, layer.task.expected
    rescales = cpu.store(struct.pack("<3i", 0, 1 << 30, 30 + tasks.SHIFT) * filters)
    weights, x = (
        cpu.store(each.tobytes()) for each in (layer.weights, layer.activations.astype("<i2"))
    )
    packed = struct.pack(  # ictus_convolution, with no cache
        "<4I2h3I", filters, taps, layer.hop, len(expected), -255, 255, rescales, weights, 0
    )
    out = cpu.allocate()
    cost = cpu.cost_of("ictus_convolve", cpu.store(packed), x, out, cpu.allocate())
    answer = np.frombuffer(cpu.read(out, 2 * expected.size), "<i2").reshape(expected.shape)
    return Run(layer.task, name, answer, cost)


def _forest(cpu: Cpu) -> Run:
    trees = pack_trees([Subforest(tasks.TREES, range(len(tasks.VECTOR)))])
    reader = cpu.store(struct.pack("<2I", cpu.store(trees), len(trees)))
    score = cpu.call("ictus_trees_score", reader, cpu.store(tasks.VECTOR.tobytes()), counting=True)
    return Run(tasks.FOREST, NAME, score / SCORE_ONE, cpu.last_cost())


def run(firmware: Firmware, folder: Path) -> Iterator[Run]:
    cpu = Cpu(firmware.elf, target=firmware.target)
    yield from (_spectrum(cpu), _filter(cpu), _wavelet(cpu), _forest(cpu))
    yield from (_layer(cpu, layer, NAME) for layer in tasks.LAYERS)
    portable = build_functions(
        folder / "portable.elf",
        [sources.CORE / "inference/convolution.c"],
        (*CORE_FLAGS, "-DICTUS_PORTABLE"),
    )
    yield from (_layer(Cpu(portable), layer, "portable-c") for layer in tasks.LAYERS)
