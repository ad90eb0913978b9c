"""`ictus bench`."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from typer import Option

from ictus_device.model import DeviceModel
from ictus_protocol import IctusError
from ictus_trainer.detectors import DETECTORS
from ictus_trainer.models.model_file import Model
from ictus_trainer.training import benchmark_model

from ..model_names import open_model
from ..targets.firmware.build import build_firmware
from ..targets.table import TARGETS, Target
from . import options, terminal

Jobs = Mapping[str, Mapping[str, float]]  # each job's metrics


def _bench_firmware(models: list[Model], target: Target) -> list[Jobs]:
    from ictus_trainer.detectors.forest import cascade_benchmark_model

    from ..bench import peers
    from ..bench.jobs import measure, measure_labeler
    from ..bench.levels import measure_levels

    with tempfile.TemporaryDirectory() as folder:
        firmware = build_firmware(None, Path(folder), target=target)
        jobs = {model.detector.name: measure(model, firmware) for model in models}
        levels: dict[str, Mapping[str, float]] = {}
        for model in (each for each in models if each.detector.cascade_id):
            cascade = model.device if model.device.levels else cascade_benchmark_model()
            levels |= measure_levels(model.detector.name, cascade, firmware)
        jobs |= measure_labeler(firmware)
        tables: list[Jobs] = [jobs, levels, peers.measure_kernels(firmware)]
    if not peers.cmsis.is_installed():
        terminal.warn("CMSIS-DSP is missing, so it is left out; `make setup` fetches it")
    return tables


def _bench_engines(models: list[Model]) -> list[Jobs]:
    from ..bench.engines import measure_engines
    from ..targets.micropython.qemu import build_interpreter

    if any(model.device.signal.step_s != 1 for model in models):
        raise IctusError("this benchmark takes models that decide once a second; leave out --model")
    with tempfile.TemporaryDirectory() as folder, terminal.progress() as progress:
        return [measure_engines(_by_name(models), build_interpreter(Path(folder)), progress)]


def _bench_desktop(models: list[Model]) -> list[Jobs]:
    from ..bench import desktop

    if not desktop.has_feature_peers():
        terminal.warn("to compare with the peers too: pip install PyWavelets antropy")
    with terminal.progress() as progress:
        return [desktop.measure_detectors(_by_name(models), progress), desktop.measure_features()]


def _by_name(models: list[Model]) -> dict[str, DeviceModel]:
    return {model.detector.name: model.device for model in models}


def _say_table(jobs: Jobs) -> None:
    columns = list(dict.fromkeys(name for metrics in jobs.values() for name in metrics))
    terminal.say_table(
        ("job", *columns),
        (
            (job, *(f"{metrics[name]:,}" if name in metrics else "" for name in columns))
            for job, metrics in jobs.items()
        ),
    )
    terminal.say()


def bench(
    model: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A model to measure instead of the built-in benchmark model."),
    ] = None,
    board: options.Board = options.DEFAULT_BOARD,
    desktop: Annotated[
        bool, Option("--desktop", help="Measure this computer's time and memory instead.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Count instructions on the Arm build, and estimate cycles."""
    if desktop and board != options.DEFAULT_BOARD:
        raise IctusError("--desktop measures no board; leave out one of --desktop and --board")
    given = {each.detector: each for each in map(open_model, model or ())}
    # The Python engines are compared on a second of EEG and its history.
    detectors = [each for each in DETECTORS if board in TARGETS or not each.takes_ecg]
    models = [given.get(detector) or benchmark_model(detector) for detector in detectors]
    if desktop:
        tables = _bench_desktop(models)
        method = "Times are one core's CPU time, on synthetic signals."
    elif board in TARGETS:
        tables = _bench_firmware(models, TARGETS[board])
        method = "Instructions are counted in an emulator, and cycles are estimated from them."
    else:
        tables = _bench_engines(models)
        method = (
            "Instructions are counted in an emulator, except ulab's, which are estimated. Steps "
            "are estimated for 120 MHz."
        )
    if as_json:
        terminal.say_json({job: metrics for jobs in tables for job, metrics in jobs.items()})
        return
    for jobs in tables:
        _say_table(jobs)
    terminal.note(method)
