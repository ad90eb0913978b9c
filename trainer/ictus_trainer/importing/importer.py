"""Makes a model of a float network: quantises it, calibrates its alarm, and compares the two."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import starmap
from typing import Any

import numpy as np
from scipy.special import expit

from ictus_device.model import AlarmRule, DeviceModel, Signal
from ictus_device.pipeline import cut, trace
from ictus_device.rerun import with_other_alarm
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE

from ..calibration import LeftOut, calibrate, default_rules, measure
from ..detectors import IMPORTED
from ..models.model_file import Model
from ..progress import Progress, silent
from ..recordings.recording import Recording
from ..recordings.streams import stream_of
from ..signals import TEMPORAL_CHANNELS, network_signal
from .chain import Floats
from .layout import layers_of
from .network_file import FloatRunner, Network
from .quantising import pack_body

_ALARM = AlarmRule(threshold=SCORE_ONE // 2, smoothing=3, raise_after=3, release_after=5)


def signal_for(
    network: Network,
    rate_hz: float,
    channels: Sequence[str] | None = None,
    step_s: float | None = None,
    band_hz: Sequence[float] | None = None,
) -> Signal:
    channels = channels or TEMPORAL_CHANNELS
    if len(channels) != network.channels:
        raise IctusError(
            f"{network.path}: its input is (1, {network.channels}, {network.samples}), but the "
            f"channels are {','.join(channels)}; name each of its channels in order with --channels"
        )
    return network_signal(channels, rate_hz, network.samples, step_s, band_hz)


def quantised(network: Network, signal: Signal, peaks: Floats | None = None) -> DeviceModel:
    """With no `peaks`, the model has the right size and cost, and no use beyond that."""
    peaks = np.ones(1 + len(network.layers)) if peaks is None else peaks
    body = pack_body(network.layers, network.samples, network.logit_at, peaks)
    try:
        return DeviceModel.assemble(IMPORTED.id, default_rules(_ALARM), signal, body)
    except IctusError as error:
        raise IctusError(f"{network.path}: the core cannot run it ({error})") from error


def _in_float(decided: LeftOut, logits: Floats) -> LeftOut:
    decisions = decided.trace.decisions.copy()
    decisions["score"] = np.where(decided.trace.unscored, 0, np.rint(SCORE_ONE * expit(logits)))
    return replace(decided, trace=decided.trace._replace(decisions=decisions))


def _quantising_cost(
    model: DeviceModel, on_a_board: Sequence[LeftOut], in_float: Sequence[LeftOut]
) -> dict[str, Any]:
    """Compare the scored windows, and the alarms, at the normal sensitivity."""
    ours, theirs = (
        np.concatenate([with_other_alarm(x.trace, model)[~x.trace.unscored] for x in each])
        for each in (on_a_board, in_float)
    )
    errors = np.abs(ours["score"].astype(int) - theirs["score"]) / SCORE_ONE
    threshold = model.alarm.threshold
    return {
        "windows": len(ours),
        "windows_agreeing": int(
            np.sum((ours["score"] > threshold) == (theirs["score"] > threshold))
        ),
        "mean_score_error": float(errors.mean()),
        "max_score_error": float(errors.max()),
        "float": asdict(measure(in_float, model.alarm)),
        "quantised": asdict(measure(on_a_board, model.alarm)),
    }


def import_network(
    network: Network,
    signal: Signal,
    recordings: Sequence[Recording],
    band_hz: Sequence[float] | None = None,
    progress: Progress = silent,
) -> Model:
    """`band_hz` is the signal's, for the manifest."""
    runner, logits = FloatRunner(network), []
    for recording in recordings:
        blocks = cut(signal, stream_of(recording, signal))
        logits.append(np.concatenate([np.empty(0), *starmap(runner.logits, blocks)]))
        progress("Running the float network", len(logits), len(recordings))
    device, decided = quantised(network, signal, runner.peaks), []
    for each in recordings:
        traced = trace(device, stream_of(each, signal))
        decided.append(LeftOut(device, traced, each.seizures or (), each.duration_s))
        progress("Running the quantised network", len(decided), len(recordings))
    if not runner.peaks[0] or all(each.trace.unscored.all() for each in decided):
        raise IctusError(
            f"there is no window of {signal.window_s:g} s with a signal to quantise on; give "
            "recordings like those that the network will see"
        )
    rules = calibrate(decided, _ALARM)
    device = device.with_alarms(rules)
    in_float = list(map(_in_float, decided, logits))
    chose = ", which also chose the thresholds" * (rules != default_rules(_ALARM))
    training = {
        "network": network.path.name,
        "network_sha256": network.sha256,
        "input_rate_hz": signal.rate_hz // signal.decimation,
        **({"band_hz": [float(edge) for edge in band_hz]} if band_hz is not None else {}),
        "layers": [layer.name for layer in layers_of(device)],
        "macs": sum(layer.macs for layer in layers_of(device)),
        "recordings": [each.summary() for each in recordings],
        "calibration": {
            "method": f"the recordings that it was quantised on{chose}, and that it may have been "
            "trained on",
            "points": {name: asdict(measure(decided, rule)) for name, rule in rules.items()},
        },
        "quantising": _quantising_cost(device, decided, in_float),
    }
    if any(each.allows_stand_ins for each in recordings):
        training["stand_in"] = True
    return Model(device, training)
