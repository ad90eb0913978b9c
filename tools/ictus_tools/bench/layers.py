"""What each layer of a model's network costs in one decision."""

import struct
from collections import defaultdict

from ictus_device.model import DeviceModel

from ..targets.firmware.build import Firmware
from .emulator import ArmCore
from .signals import decision_stream
from .timing import Cost, Metrics

_LAYER = struct.Struct("<4I8xI")  # of an ictus_convolution: filters, taps, hop, steps and weights
_KERNEL = "ictus_convolve"
_DECISIONS = 2  # the first also unpacks the filters that are cached


def measure_layers(model: DeviceModel, firmware: Firmware) -> dict[str, Metrics]:
    """Return a row for each convolution and dense layer, unpacking and rescaling included."""
    core, signal = ArmCore(firmware, [_KERNEL]), model.signal
    stream = [decision_stream(signal)[0][: signal.window + (_DECISIONS - 1) * signal.step]]
    calls: list[tuple[bytes, Cost]] = []
    core.cpu.on_watched = lambda layer: calls.append(
        (core.cpu.read(layer, _LAYER.size), core.cpu.watched_cost(_KERNEL))
    )
    ends = [len(calls) for _ in core.decide(model, stream)]
    totals = [*(before for _, before in calls[1:]), core.cpu.watched_cost(_KERNEL)]

    macs, costs, kinds = defaultdict[int, int](int), defaultdict[int, Cost](Cost), {}
    for (layer, before), after in list(zip(calls, totals, strict=False))[ends[-2] :]:
        filters, taps, _, steps, weights = _LAYER.unpack(layer)
        kinds[weights] = f"{'dense' if steps == 1 else 'convolution'} {filters}x{taps}"
        macs[weights] += filters * taps * steps
        costs[weights] += after - before
    return {
        f"layer {number}: {kind}": {
            **costs[weights].metrics(),
            "macs": macs[weights],
            "instructions_per_mac": round(costs[weights].instructions / macs[weights], 2),
        }
        for number, (weights, kind) in enumerate(kinds.items(), 1)
    }


def summarise(layers: dict[str, Metrics]) -> Metrics:
    """Return the multiply-accumulates, and the instructions for one: in all, and by kind."""
    summary: Metrics = {"macs": sum(row["macs"] for row in layers.values())} if layers else {}
    for prefix, kind in (("", ""), ("convolution_", "convolution"), ("dense_", "dense")):
        if rows := [row for name, row in layers.items() if kind in name]:
            instructions, macs = (sum(row[key] for row in rows) for key in ("instructions", "macs"))
            summary[f"{prefix}instructions_per_mac"] = round(instructions / macs, 2)
    return summary
