"""`ictus bench`."""

import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from ictus_device.model import DeviceModel
from ictus_protocol import IctusError
from ictus_trainer.detectors import DETECTORS
from ictus_trainer.models.model_file import PRETRAINED, Model, load_model
from ictus_trainer.training import benchmark_model

from ..model_names import open_model
from ..targets.firmware.build import build_firmware
from ..targets.table import TARGETS, Target
from . import options, terminal

Jobs = Mapping[str, Mapping[str, float]]  # each job's metrics


def _tables_of(jobs: Jobs) -> list[Jobs]:
    """Group one model's jobs, so that each table has its own columns."""
    tables: dict[str, dict[str, Mapping[str, float]]] = {}
    for job, metrics in jobs.items():
        kind = next((each for each in ("layer ", "current: ") if each in job), job)
        tables.setdefault(kind, {})[job] = metrics
    return list(tables.values())


def _bench_models(models: Mapping[str, Model], target: Target) -> list[Jobs]:
    from ..bench.jobs import measure_model

    tables: list[Jobs] = []
    for name, model in models.items():
        own, prefix = model.detector.name, f"{name} " * (len(models) > 1)
        jobs = measure_model(model, target)
        tables += _tables_of({name if job == own else prefix + job: jobs[job] for job in jobs})
    return tables


def _bench_firmware(models: Mapping[str, Model], target: Target) -> list[Jobs]:
    from ictus_trainer.detectors.forest import cascade_benchmark_model

    from ..bench import peers
    from ..bench.jobs import measure, measure_labeler
    from ..bench.levels import measure_levels

    with tempfile.TemporaryDirectory() as folder:
        firmware = build_firmware(None, Path(folder), target=target)
        jobs = {name: measure(model, firmware)[name] for name, model in models.items()}
        levels: dict[str, Mapping[str, float]] = {}
        for model in (each for each in models.values() if each.detector.cascade_id):
            cascade = model.device if model.device.levels else cascade_benchmark_model()
            levels |= measure_levels(model.detector.name, cascade, firmware)
        jobs |= measure_labeler(firmware)
        shipped = _tables_of(measure(load_model(PRETRAINED), firmware))[1:]
        tables = [*shipped, jobs, levels, peers.measure_kernels(firmware)]
    if not peers.cmsis.is_installed():
        terminal.warn("CMSIS-DSP is missing, so it is left out; `make setup` fetches it")
    return tables


def _bench_engines(models: Mapping[str, DeviceModel]) -> list[Jobs]:
    from ..bench.engines import measure_engines
    from ..targets.micropython.qemu import build_interpreter

    if any(model.signal.step_s != 1 for model in models.values()):
        raise IctusError("this benchmark takes models that decide once a second; leave out --model")
    with tempfile.TemporaryDirectory() as folder, terminal.progress() as progress:
        return [measure_engines(models, build_interpreter(Path(folder)), progress)]


def _bench_desktop(models: Mapping[str, DeviceModel], with_features: bool) -> list[Jobs]:
    from ..bench import desktop

    if with_features and not desktop.has_feature_peers():
        terminal.warn("to compare with the peers too: pip install PyWavelets antropy")
    with terminal.progress() as progress:
        detectors = desktop.measure_detectors(models, progress)
    return [detectors, desktop.measure_features()] if with_features else [detectors]


def _open_models(paths: Sequence[Path]) -> dict[str, Model]:
    """Name each model by its detector, or by its path if another has the same."""
    models = {str(path): open_model(path) for path in paths}
    counts = Counter(model.detector.name for model in models.values())
    return {
        path if counts[model.detector.name] > 1 else model.detector.name: model
        for path, model in models.items()
    }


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
        Option(metavar="FILE", help="Cost only this model, layer by layer. May be repeated."),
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
    # The Python engines are compared on a second of EEG and its history.
    detectors = [each for each in DETECTORS if board in TARGETS or not each.takes_ecg]
    models = _open_models(model) if model else {d.name: benchmark_model(d) for d in detectors}
    devices = {name: each.device for name, each in models.items()}
    if desktop:
        tables = _bench_desktop(devices, with_features=not model)
        method = "Times are one core's CPU time, on synthetic signals."
    elif board in TARGETS:
        tables = (_bench_models if model else _bench_firmware)(models, TARGETS[board])
        method = "Instructions are counted in an emulator, and cycles and current are estimated."
    else:
        tables = _bench_engines(devices)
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
