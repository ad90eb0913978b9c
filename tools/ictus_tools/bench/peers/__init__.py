"""The core's kernels beside other implementations, on the same inputs and the same emulator."""

import tempfile
from pathlib import Path

from ...targets.firmware.build import Firmware
from ..timing import Metrics
from . import cmsis, emlearn, ours, tasks


def measure_kernels(firmware: Firmware) -> dict[str, Metrics]:
    """Return the cost of each "task/implementation". CMSIS-DSP is left out if it is missing."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        runs = [*ours.run(firmware, folder), *emlearn.run(folder)]
        if cmsis.is_installed():
            runs += cmsis.run(folder)
    runs.sort(key=lambda run: tasks.ALL.index(run.task))
    return {f"{run.task.name}/{run.implementation}": run.metrics() for run in runs}
