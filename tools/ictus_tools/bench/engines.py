"""The benchmark of the MicroPython runtime: each engine on a Cortex-M4F, beside the bare core."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean

from ictus_device.learning import HISTORY_S, History
from ictus_device.model import DeviceModel
from ictus_trainer.labeling import labeler_signal
from ictus_trainer.progress import Progress
from ictus_trainer.recordings.recording import Span

from ..targets.firmware.build import build_firmware
from ..targets.micropython import native, qemu
from ..targets.micropython.bundle import (
    MODEL,
    PYTHON_DETECTORS,
    Bundle,
    circuitpython_bundle,
    compile_module,
    micropython_bundle,
    write_bundle,
)
from .emulator import ArmCore
from .jobs import USUAL_S, mean_cost
from .signals import decision_stream, synthetic_eeg
from .timing import Metrics

CLOCK_HZ = 120_000_000
# The core's own ratio is under 1.5. This leaves room for an interpreter's jumps and for flash.
CYCLES_PER_INSTRUCTION = 2
HEAP_BYTES = 224 * 1024  # beside the model; about a Pico's
SMALL_HEAP_BYTES = 64 * 1024
RP2040_HZ = 125_000_000

_COUNTER = Path(__file__).with_name("ulab_counter.py")
_HISTORY_S = 900  # a decision costs the same with any length
_WITH_HISTORY = "epilepsynet"  # shares no features with the history, so pays its full cost


@dataclass(frozen=True)
class Run:
    """Costs are instructions."""

    engine: str
    filtering: float  # of a step that completes no window
    decision: float  # of one that does, and logs no event
    allocated_bytes: float
    heap_bytes: int


def _run(execute: Callable[[Bundle, str], str], files: Bundle, history_s: int | None) -> Run:
    output = execute(files, f"import measure; measure.decisions({history_s})")
    first, *steps, last = (line.split()[1:] for line in output.splitlines())
    alarms = [step[2] == "alarm" for step in steps]
    settled = [
        steps[i] for i in range(len(steps) * 2 // 5, len(steps)) if alarms[i] == alarms[i - 1]
    ]
    costs, allocated = ([int(step[column]) for step in settled] for column in (0, 1))
    return Run(first[0], int(steps[0][0]), fmean(costs), fmean(allocated), int(last[0]))


def _count_on_cpython(files: Bundle, history_s: int, settling_s: int = 0) -> list[int]:
    """Return a second's bytecodes, and an RP2040's cycles inside ulab."""
    with tempfile.TemporaryDirectory() as folder:
        write_bundle(files, Path(folder))
        command = [sys.executable, "-P", str(_COUNTER), str(history_s), str(settling_s)]
        return list(map(int, subprocess.check_output(command, cwd=folder).split()[1:]))


def _without(files: Bundle, *parts: str) -> Bundle:
    return {name: data for name, data in files.items() if not any(part in name for part in parts)}


def engine_bundles(arch: native.InstructionSet = native.ARMV7EMSP) -> dict[str, Bundle]:
    """Return for each engine the files with which a board picks it."""
    files = micropython_bundle(None, [arch])
    files["measure.mpy"] = compile_module("measure.py", (qemu.BOARD / "measure.py").read_bytes())
    viper = _without(files, arch.name)
    return {"native": files, "viper": viper, "plain": _without(viper, "viper")}


def shortest_step_s(decision: float, filtering: float, history_cost: float) -> float | None:
    """Return the shortest real-time step, from the instructions that each part takes per second."""
    left = CLOCK_HZ / CYCLES_PER_INSTRUCTION - filtering - history_cost
    return round((decision - filtering) / left, 4) if left > 0 else None


def _ulab_runs(inputs: Bundle, plain: Run) -> list[Run]:
    """No Cortex-M build has ulab here. Its cycles are estimated, and given as instructions.

    A bytecode is charged what the plain engine's took in QEMU, where `plain` has no history.
    """
    files = circuitpython_bundle(None) | inputs
    per_bytecode = plain.decision / _count_on_cpython(_without(files, "kernels_ulab"), 0)[0]
    runs = []
    for history_s in (0, _HISTORY_S):
        bytecodes, cycles = _count_on_cpython(files, history_s, _HISTORY_S if history_s else 0)
        instructions = bytecodes * per_bytecode + cycles / CYCLES_PER_INSTRUCTION
        runs.append(Run("ulab", 0, instructions, 0, 0))
    return runs


def _metrics(no_history: Run, with_history: Run, history_cost: float) -> Metrics:
    step_s = shortest_step_s(no_history.decision, no_history.filtering, history_cost)
    if with_history.decision * CYCLES_PER_INSTRUCTION <= CLOCK_HZ:
        step_s = min(step_s or 1, 1)  # at just that step, a forest's features serve the history too
    metrics = {
        "instructions": round(no_history.decision),
        "with_history": round(with_history.decision),
        "shortest_step_s": shortest_step_s(no_history.decision, no_history.filtering, 0),
        "shortest_with_history_s": step_s,
    }
    if no_history.engine == "ulab":
        metrics["rp2040_s"] = round(with_history.decision * CYCLES_PER_INSTRUCTION / RP2040_HZ, 2)
    if no_history.heap_bytes:
        metrics["allocated_bytes"] = round(with_history.allocated_bytes)
        metrics["heap_bytes"] = no_history.heap_bytes
    return {name: value for name, value in metrics.items() if value is not None}


def _search(execute: Callable[[Bundle, str], str], files: Bundle) -> Metrics:
    signal = labeler_signal()
    history = History(signal, synthetic_eeg(signal, HISTORY_S + 3, Span(1500, USUAL_S)), HISTORY_S)
    files = files | {"rows.bin": history.rows.tobytes()}
    output = execute(files, f"import measure; measure.search({USUAL_S})")
    instructions, *interval = map(int, output.split()[1:])
    expected = history.search(USUAL_S)
    if expected is None or interval != [expected.onset_s, expected.end_s]:
        raise AssertionError("the Python engine and the core find different seizures")
    return {"instructions": instructions}


def measure_engines(
    models: Mapping[str, DeviceModel], interpreter: Path, progress: Progress
) -> dict[str, Metrics]:
    """Return metrics by "detector engine". The models decide once a second."""
    with tempfile.TemporaryDirectory() as folder:
        core = ArmCore(build_firmware(None, Path(folder)))
    bundles = engine_bundles()
    jobs: dict[str, Metrics] = {}
    history_cost: dict[str, float] = {}
    for done, name in enumerate(sorted(models, key=lambda name: name != _WITH_HISTORY)):
        progress("Running MicroPython in QEMU", done, len(models))
        model = models[name]
        inputs = {MODEL: model.data, "samples.bin": decision_stream(model.signal)[0].tobytes()}
        engines = list(bundles) if name in PYTHON_DETECTORS and not model.levels else ["native"]
        in_qemu = partial(qemu.run, interpreter, heap_bytes=HEAP_BYTES + len(model.data))
        with ThreadPoolExecutor() as pool:
            started = {
                engine: pool.map(partial(_run, in_qemu, bundles[engine] | inputs), (0, _HISTORY_S))
                for engine in engines
            }
            runs = {engine: list(both) for engine, both in started.items()}
        if "plain" in runs:
            runs["ulab"] = _ulab_runs(inputs, runs["plain"][0])
        for engine, (no_history, with_history) in runs.items():
            if {no_history.engine, with_history.engine} != {engine}:
                raise AssertionError(f"the {no_history.engine} engine ran in place of {engine}")
            history_cost.setdefault(engine, with_history.decision - no_history.decision)
            jobs[f"{name} {engine}"] = _metrics(no_history, with_history, history_cost[engine])
        bare = [mean_cost(core, model, with_history).instructions for with_history in (False, True)]
        ratios = [run.decision / each for run, each in zip(runs["native"], bare, strict=True)]
        jobs[f"{name} native"]["times_core"] = round(max(ratios), 3)
        if name == _WITH_HISTORY:
            small_heap = partial(qemu.run, interpreter, heap_bytes=SMALL_HEAP_BYTES)
            run = _run(small_heap, bundles["native"] | inputs, None)
            jobs[f"{name} {run.engine}"]["instructions_in_64_kb"] = round(run.decision)
    jobs["labeler plain"] = _search(
        partial(qemu.run, interpreter, heap_bytes=HEAP_BYTES), bundles["plain"]
    )
    return jobs
