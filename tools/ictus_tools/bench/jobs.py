"""The benchmark: each detector's whole decision, filtering included, and the search of an hour."""

import numpy as np

from ictus_device.kernels import eglass_features
from ictus_device.learning import HISTORY_S, History
from ictus_device.model import AlarmRule, DeviceModel, Signal
from ictus_device.pipeline import cut, decide
from ictus_device.stream import Samples, to_samples
from ictus_trainer.detectors import by_name
from ictus_trainer.export.onnx_layers import count_macs
from ictus_trainer.export.trees import pack_unanimous
from ictus_trainer.labeling import labeler_signal
from ictus_trainer.models.model_file import Model
from ictus_trainer.recordings import synthetic
from ictus_trainer.recordings.montage import ECG
from ictus_trainer.recordings.recording import Span

from ..targets.firmware.build import Firmware
from .emulator import ArmCore
from .timing import Cost, Metrics, mean_of

_MISMATCH = "the Arm build and the desktop build disagree"
USUAL_S = 60


def synthetic_eeg(signal: Signal, duration_s: int, seizure: Span) -> list[Samples]:
    eeg = synthetic.generate(np.random.default_rng(0), duration_s, seizure)
    channels = eeg.take(range(len(signal.channels)), axis=0, mode="wrap")
    return [to_samples(channels.T, signal.uv_per_count)]


def decision_stream(signal: Signal) -> list[Samples]:
    if signal.channels == (ECG,):
        # The cost grows with the number of beats, so the heart rate is high throughout.
        ecg = synthetic.generate_ecg(np.random.default_rng(0), 75, Span(0, 75), signal.rate_hz)
        return [to_samples(ecg.T, signal.uv_per_count)]
    return synthetic_eeg(signal, 16, Span(8, 8))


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


def measure(model: Model, firmware: Firmware) -> Metrics:
    """Return a decision's mean cost on a synthetic signal with a seizure."""
    core = ArmCore(firmware)
    alone, on_a_board = (
        mean_cost(core, model.device, with_history) for with_history in (False, True)
    )
    metrics = _metrics(alone, model.device, firmware, core)
    metrics["cycles_with_history"] = on_a_board.cycles
    if model.detector.takes_ecg:
        signal = model.device.signal
        # With no earlier window to reuse, every sample goes through the filters and QRS detector.
        first = [decision_stream(signal)[0][: signal.window]]
        ((_, cost),) = core.decide(model.device, first, whole=True)
        metrics["cycles_whole_window"] = cost.cycles
    if model.onnx is not None:
        metrics["macs"] = count_macs(model.onnx)
        decisions = 2 * len(decide(model.device, decision_stream(model.device.signal)))
        in_convolutions = core.cpu.watched_cost.instructions / decisions
        metrics["instructions_per_mac"] = round(in_convolutions / metrics["macs"], 2)
    return metrics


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
