"""The tasks on Arm's CMSIS-DSP.

Work that CMSIS-DSP leaves to its caller, such as scaling results and looping over dot products, is
done in Python and not counted.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...targets.firmware.build import build_functions
from ..cpu import Cpu
from ..timing import Cost
from . import tasks
from .tasks import Run, read_floats

NAME = "cmsis-dsp"
_FOLDER = Path(sys.prefix, NAME)  # where `make setup` puts it
# Arm advises -O3 -ffast-math, which is estimated to be slower: a fused multiply-add takes three
# cycles here, and its two halves take one each.
_FLAGS = ("-O2", "-ffp-contract=off", "-fno-strict-aliasing", "-DARM_MATH_LOOPUNROLL")
_SOURCES = {
    "BasicMathFunctions": ("dot_prod_q7", "dot_prod_q15"),
    "CommonTables": ("common_tables", "const_structs"),
    "ComplexMathFunctions": ("cmplx_mag_squared_f32",),
    "FilteringFunctions": (
        *("biquad_cascade_df2T_f32", "biquad_cascade_df2T_init_f32"),
        *("fir_decimate_f32", "fir_decimate_init_f32"),
    ),
    "TransformFunctions": (
        *("rfft_fast_f32", "rfft_fast_init_f32"),
        *("cfft_f32", "cfft_init_f32", "cfft_radix8_f32", "bitreversal2"),
    ),
}


def is_installed() -> bool:
    return (_FOLDER / "Source").is_dir()


def _spectrum(cpu: Cpu) -> Run:
    count = len(tasks.WINDOW)
    fft, bins, power = (cpu.allocate() for _ in range(3))
    cpu.call("arm_rfft_fast_init_1024_f32", fft)
    cost = cpu.cost_of("arm_rfft_fast_f32", fft, cpu.store(tasks.WINDOW.tobytes()), bins, 0)
    cost += cpu.cost_of("arm_cmplx_mag_squared_f32", bins, power, count // 2)
    first, last = read_floats(cpu, bins, 2) ** 2  # DC and Nyquist are real, and share a bin
    answer = np.hstack([first, 2 * read_floats(cpu, power, count // 2)[1:], last]) / count**2
    return Run(tasks.SPECTRUM, NAME, answer, cost)


def _filter(cpu: Cpu) -> Run:
    cascade, state = cpu.allocate(), cpu.allocate()
    sections = cpu.store((tasks.SECTIONS * (1, 1, 1, -1, -1)).astype("<f4").tobytes())
    cpu.call("arm_biquad_cascade_df2T_init_f32", cascade, len(tasks.SECTIONS), sections, state)
    x = cpu.store(tasks.STEP.tobytes())
    cost = cpu.cost_of("arm_biquad_cascade_df2T_f32", cascade, x, x, len(tasks.STEP))
    return Run(tasks.FILTER, NAME, read_floats(cpu, x, len(tasks.STEP)), cost)


def _wavelet(cpu: Cpu) -> Run:
    count = len(tasks.WINDOW)
    fir, state, out = (cpu.allocate() for _ in range(3))
    taps = cpu.store(tasks.WAVELET_TAPS.tobytes())
    cpu.call("arm_fir_decimate_init_f32", fir, len(tasks.WAVELET_TAPS), 2, taps, state, count)
    x = cpu.store(np.roll(tasks.WINDOW, -1).tobytes())  # its outputs end on the even samples
    cost = cpu.cost_of("arm_fir_decimate_f32", fir, x, out, count)
    answer = read_floats(cpu, out, count // 2)[3:].copy()
    answer[0] += tasks.WAVELET_TAPS[0] * tasks.WINDOW[0]  # this sample precedes the filter's input
    return Run(tasks.WAVELET, NAME, answer, cost)


def _layer(cpu: Cpu, layer: tasks.Layer, kind: str, size: int) -> Run:
    taps, result = layer.weights.shape[1], cpu.allocate(8)
    weights, x = (
        cpu.store(each.astype(f"<i{size}").tobytes()) for each in (layer.weights, layer.activations)
    )
    sums, cost = np.empty(layer.task.expected.shape, int), Cost()
    for step, row in np.ndindex(*sums.shape):
        operands = x + step * layer.hop * size, weights + row * taps * size
        cost += cpu.cost_of(f"arm_dot_prod_{kind}", *operands, taps, result)
        sums[step, row] = int.from_bytes(cpu.read(result, 4), "little", signed=True)
    return Run(layer.task, f"{NAME}-{kind}", tasks.rescaled(sums), cost)


def run(folder: Path) -> Iterator[Run]:
    files = [
        _FOLDER / "Source" / group / f"arm_{name}.c"
        for group, names in _SOURCES.items()
        for name in names
    ]
    includes = Path(__file__).parent, _FOLDER / "Include", _FOLDER / "PrivateInclude"
    cpu = Cpu(
        build_functions(folder / "cmsis.elf", files, (*_FLAGS, *(f"-I{i}" for i in includes)))
    )
    yield from (_spectrum(cpu), _filter(cpu), _wavelet(cpu))
    for layer in tasks.LAYERS:
        yield from (_layer(cpu, layer, "q15", 2), _layer(cpu, layer, "q7", 1))
