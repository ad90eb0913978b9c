"""What each layer of a model's network costs in one decision."""

import struct
from collections import defaultdict

from ictus_device.model import DeviceModel
from ictus_trainer.detectors import IMPORTED
from ictus_trainer.importing.layout import layers_of

from ..targets.firmware.build import Firmware
from .emulator import ArmCore
from .signals import decision_stream
from .timing import Cost, Metrics

_LAYER = struct.Struct("<4I8xI")  # of an ictus_convolution: filters, taps, hop, steps and weights
_DECISIONS = 2  # the first also unpacks the filters that are cached


def _calls(model: DeviceModel, firmware: Firmware, kernel: str) -> list[tuple[bytes, Cost]]:
    """Return each call in one decision: the start of its first argument, and its cost."""
    core, signal = ArmCore(firmware, [kernel]), model.signal
    stream = [decision_stream(signal)[0][: signal.window + (_DECISIONS - 1) * signal.step]]
    calls: list[tuple[bytes, Cost]] = []
    core.cpu.on_watched = lambda layer: calls.append(
        (core.cpu.read(layer, _LAYER.size), core.cpu.watched_cost(kernel))
    )
    ends = [len(calls) for _ in core.decide(model, stream)]
    totals = [*(before for _, before in calls[1:]), core.cpu.watched_cost(kernel)]
    costs = [(layer, after - before) for (layer, before), after in zip(calls, totals, strict=False)]
    return costs[ends[-2] :]


def measure_layers(model: DeviceModel, firmware: Firmware) -> dict[str, Metrics]:
    """Return a row for each convolution and dense layer, unpacking and rescaling included.

    An imported network gets a row for every layer.
    """
    macs, costs, kinds = defaultdict[int, int](int), defaultdict[int, Cost](Cost), {}
    if model.detector_id == IMPORTED.id:
        for index, shape in enumerate(layers_of(model)):
            kinds[index], macs[index] = f"{shape.name} {shape.filters}x{shape.taps}", shape.macs
        for layer, cost in _calls(model, firmware, "ictus_run_layer"):
            costs[int.from_bytes(layer[:4], "little")] += cost  # an ictus_layer's index
    else:
        for layer, cost in _calls(model, firmware, "ictus_convolve"):
            filters, taps, _, steps, weights = _LAYER.unpack(layer)
            kinds[weights] = f"{'dense' if steps == 1 else 'convolution'} {filters}x{taps}"
            macs[weights] += filters * taps * steps
            costs[weights] += cost
    rows = {}
    for number, (key, kind) in enumerate(kinds.items(), 1):
        rows[f"layer {number}: {kind}"] = row = costs[key].metrics()
        if macs[key]:  # a pooling has none
            row["macs"] = macs[key]
            row["instructions_per_mac"] = round(costs[key].instructions / macs[key], 2)
    return rows


def summarise(layers: dict[str, Metrics]) -> Metrics:
    """Return the multiply-accumulates, and the instructions for one: in all, and by kind."""
    layers = {name: row for name, row in layers.items() if "macs" in row}
    summary: Metrics = {"macs": sum(row["macs"] for row in layers.values())} if layers else {}
    for prefix, kind in (("", ""), ("convolution_", "convolution"), ("dense_", "dense")):
        if rows := [row for name, row in layers.items() if kind in name]:
            instructions, macs = (sum(row[key] for row in rows) for key in ("instructions", "macs"))
            summary[f"{prefix}instructions_per_mac"] = round(instructions / macs, 2)
    return summary
