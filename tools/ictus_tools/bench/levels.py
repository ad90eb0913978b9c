"""What a cascade's decision costs if it stops at the first level, and if it reaches the last."""

from ictus_device.model import DeviceModel
from ictus_protocol.messages import SCORE_ONE
from ictus_trainer.recordings.montage import ECG

from ..targets.firmware.build import Firmware
from .emulator import ArmCore
from .signals import decision_stream
from .timing import Metrics, mean_of

_DECISIONS = 6


def _measure(model: DeviceModel, firmware: Firmware) -> Metrics:
    signal = model.signal
    # These run on every sample, whatever the level. All else counts as classifying.
    watched = ["ictus_windower_feed", *["ictus_qrs_feed"] * (signal.channels == (ECG,))]
    core = ArmCore(firmware, watched)
    stream = [decision_stream(signal)[0][: signal.window + _DECISIONS * signal.step]]
    running = [
        (cost, core.cpu.watched_cost(*watched).cycles) for _, cost in core.decide(model, stream)
    ]
    costs = [cost for cost, _ in running[1:]]  # the first processes a whole window
    mean = mean_of(costs)
    preprocessing = (running[-1][1] - running[0][1]) // len(costs)
    return {**mean.metrics(), "cycles_classifying": mean.cycles - preprocessing}


def measure_levels(name: str, model: DeviceModel, firmware: Firmware) -> dict[str, Metrics]:
    return {
        f"{name}_level_{level}": _measure(model.with_confidence(confidence), firmware)
        for level, confidence in ((1, 0), (model.levels, SCORE_ONE))
    }
