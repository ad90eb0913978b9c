"""The benchmark: each detector's whole decision, filtering included, and the search of an hour."""

import tempfile
from pathlib import Path

import numpy as np

from ictus_device.kernels import eglass_features
from ictus_device.learning import HISTORY_S, History
from ictus_device.model import AlarmRule, DeviceModel
from ictus_device.pipeline import cut, decide
from ictus_trainer.detectors import by_name
from ictus_trainer.export.trees import pack_unanimous
from ictus_trainer.labeling import labeler_signal
from ictus_trainer.models.model_file import Model
from ictus_trainer.recordings.recording import Span

from ..power.profiles import BOARD
from ..targets.firmware.build import Firmware, build_firmware
from ..targets.table import Target
from .emulator import ArmCore
from .layers import measure_layers, summarise
from .levels import measure_levels
from .live import measure_live
from .signals import decision_stream, synthetic_eeg
from .timing import Cost, Metrics, mean_of

_MISMATCH = "the Arm build and the desktop build disagree"
USUAL_S = 60


def _metrics(cost: Cost, model: DeviceModel, firmware: Firmware, core: ArmCore) -> Metrics:
    """Add the whole board's memory to a cost: firmware, model and an hour's history."""
    return {
        **cost.metrics(),
        "ram_bytes": firmware.firmware_ram.used + model.board_ram_bytes,
        "stack_bytes": core.cpu.stack_bytes,
        "flash_bytes": firmware.flash.used + len(model.data),
    }


def mean_cost(core: ArmCore, model: DeviceModel, with_history: bool) -> Cost:
    stream = decision_stream(model.signal)
    decisions, costs = zip(*core.decide(model, stream, with_history), strict=True)
    if not np.array_equal(np.concatenate(decisions), decide(model, stream)):
        raise AssertionError(_MISMATCH)
    return mean_of(costs[len(costs) // 4 :])  # at first there is no window to slide, nor history


def measure(model: Model, firmware: Firmware) -> dict[str, Metrics]:
    """Return the cost of a decision, of a live second and its current, and of each layer."""
    core, device, signal = ArmCore(firmware), model.device, model.device.signal
    decision = _metrics(mean_cost(core, device, with_history=False), device, firmware, core)
    jobs = {model.detector.name: decision}
    if live := measure_live(device, firmware):
        decision["cycles_with_history"] = live.with_history.times(signal.step_s).cycles
        decision["cycles_live"] = live.whole.cycles
        jobs["live"] = live.metrics()
        if firmware.target is BOARD and len(signal.channels) <= 2:
            jobs |= live.budget()
    else:
        decision["cycles_with_history"] = mean_cost(core, device, with_history=True).cycles
    if model.detector.takes_ecg:
        # With no earlier window to reuse, every sample goes through the filters and QRS detector.
        first = [decision_stream(signal)[0][: signal.window]]
        ((_, cost),) = core.decide(device, first, whole=True)
        decision["cycles_whole_window"] = cost.cycles
    layers = measure_layers(device, firmware)
    decision |= summarise(layers)
    return jobs | layers


def measure_model(model: Model, target: Target) -> dict[str, Metrics]:
    """Build the firmware, and return `measure`'s jobs and those of a cascade's levels."""
    with tempfile.TemporaryDirectory() as folder:
        firmware = build_firmware(None, Path(folder), target=target)
        jobs = measure(model, firmware)
        if model.device.levels:
            jobs |= measure_levels(model.detector.name, model.device, firmware)
    return jobs


def measure_labeler(firmware: Firmware) -> dict[str, Metrics]:
    """Return what each search costs on an hour of synthetic EEG with a minute's seizure in it."""
    signal, core = labeler_signal(), ArmCore(firmware)
    # A board needs some model to keep a history, so the memory reported includes the smallest.
    alarm = AlarmRule(5000, 1, 1, 1)
    model = DeviceModel.assemble(by_name("forest").id, alarm, signal, pack_unanimous(False))
    stream = synthetic_eeg(signal, HISTORY_S + 3, Span(1500, USUAL_S))
    core.fill_history(np.concatenate([eglass_features(each) for each, _ in cut(signal, stream)]))
    on_the_desktop = History(signal, stream, HISTORY_S)
    jobs = {}
    for job, published in (("labeler", False), ("labeler_published", True)):
        found, cost = core.search(USUAL_S, published)
        if found != on_the_desktop.search(USUAL_S, published):
            raise AssertionError(_MISMATCH)
        jobs[job] = _metrics(cost, model, firmware, core)
    return jobs
