"""The forest as emlearn itself writes it in C, built with the core's options."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ictus_device import sources

from ...targets.firmware.build import build_functions
from ..cpu import Cpu
from . import tasks
from .tasks import Run, read_floats

with np.errstate():  # importing emlearn makes every floating-point warning an exception
    import emlearn


def run(folder: Path) -> Iterator[Run]:
    """A "loadable" forest is data, like ours. An "inline" one is code, so it cannot be uploaded."""
    for method in ("loadable", "inline"):
        source = folder / f"{method}.c"
        code = emlearn.convert(tasks.TREES, method=method).save(name="forest")
        source.write_text(code, encoding="utf-8")
        flags = (*sources.CORE_FLAGS, "-O2", f"-I{sources.emlearn_headers()}")
        cpu = Cpu(build_functions(source.with_suffix(".elf"), [source], flags))
        vector, shares = cpu.store(tasks.VECTOR.tobytes()), cpu.allocate(8)
        cost = cpu.cost_of("forest_predict_proba", vector, len(tasks.VECTOR), shares, 2)
        yield Run(tasks.FOREST, f"emlearn-{method}", read_floats(cpu, shares, 2)[1], cost)
