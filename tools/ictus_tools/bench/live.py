"""A second of a live, learning board: resampling, the decision, the history and the clip buffer."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from ictus_device.model import DeviceModel

from ..boards.electrodes import ADC_RATE_HZ
from ..power.current import BATTERY_MAH
from ..power.profiles import ADS1292, BOARD, Line
from ..targets.firmware.build import CORE_FLAGS, Firmware, build_functions
from .cpu import Cpu
from .signals import long_stream
from .timing import Cost, Metrics, with_wait_states

# The windows that a board keeps as examples once its history is full. A test counts them on
# everyday EEG.
EXAMPLES_PER_HOUR = 200

_PASSES = 5  # of the firmware's main loop in a second
_CODES_PER_COUNT = 16
_FILLING_S, _COUNTED_S = 150, 8  # the examples' slots must be full
_FOR_EXAMPLES = ("ictus_examples_offer", "ictus_eglass_features", "ictus_quantise_features")
_RECORDER = "ictus_recorder_feed"
_RIG_OFFSET = 2 << 20  # in the emulator's flash


@dataclass(frozen=True)
class LiveSecond:
    """The means for a second of signal."""

    whole: Cost
    with_history: Cost  # the detector and the history, without resampling and clips
    example: Cost  # of one window that is kept
    stack_bytes: int

    def budget(self) -> dict[str, Metrics]:
        """Return the estimate of a Nucleo's current with an ADS1292: each line, and their sum."""
        lines = ADS1292.budget(with_wait_states(self.whole.cycles) / BOARD.clock_hz)
        total = Line("in all", sum(each.ma for each in lines), sum(each.awake for each in lines))
        budget = {
            f"current: {line.name}": {
                "microamperes_estimate": round(1000 * line.ma, 1),
                "awake_percent_estimate": round(100 * line.awake, 3),
            }
            for line in (*lines, total)
        }
        budget["current: in all"][f"days_on_{BATTERY_MAH}_mah"] = round(
            BATTERY_MAH / total.ma / 24, 1
        )
        return budget

    def metrics(self) -> Metrics:
        return {
            **self.whole.metrics(),
            "cycles_with_wait_states": with_wait_states(self.whole.cycles),
            "cycles_per_example": self.example.cycles,
            "stack_bytes": self.stack_bytes,
        }


def _load_rig(firmware: Firmware) -> Cpu:
    target = firmware.target
    with tempfile.TemporaryDirectory() as folder:
        rig = build_functions(
            Path(folder, "live.elf"),
            [Path(__file__).with_suffix(".c")],
            (*CORE_FLAGS, f"-Wl,--just-symbols={firmware.elf}"),
            replace(target, flash_address=target.flash_address + _RIG_OFFSET),
        )
        cpu = Cpu(firmware.elf, (_RECORDER, *_FOR_EXAMPLES), target)
        cpu.load(rig)
    return cpu


def measure_live(model: DeviceModel, firmware: Firmware) -> LiveSecond | None:
    """Return None if no front end can supply the model's signal."""
    cpu, signal = _load_rig(firmware), model.signal
    rig = cpu.allocate(cpu.call("live_size"))
    if not cpu.call("live_start", rig, cpu.store(model.data), len(model.data)):
        return None
    counted_s = _COUNTED_S * int(max(signal.step_s, 1))
    frames = ADC_RATE_HZ // _PASSES
    samples = long_stream(signal, (_FILLING_S + counted_s) * ADC_RATE_HZ)
    codes = _CODES_PER_COUNT * samples.astype("<i4").reshape(-1, frames, len(signal.channels))
    buffer, total, newest = cpu.allocate(codes[0].nbytes), Cost(), []
    for index, each in enumerate(codes):
        cpu.write(buffer, each.tobytes())
        cpu.call("live_put", rig, buffer, frames)
        if index < _FILLING_S * _PASSES:
            cpu.call("live_drain", rig)
        else:
            total += cpu.cost_of("live_drain", rig)
        newest.append(cpu.call("live_newest_example", rig))

    kept = len(set(newest[_FILLING_S * _PASSES - 1 :])) - 1
    for_examples = cpu.watched_cost(*_FOR_EXAMPLES)
    example = for_examples.times(1 / max(kept, 1))
    whole, with_history = (
        (cost - for_examples).times(1 / counted_s) + example.times(EXAMPLES_PER_HOUR / 3600)
        for cost in (total, cpu.watched_cost(_RECORDER))
    )
    return LiveSecond(whole, with_history, example, cpu.stack_bytes)
