"""Checks a user's network against a board, before any recording is read."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ictus_device.model import DeviceModel, Signal
from ictus_protocol import IctusError
from ictus_trainer.importing.importer import quantised, signal_for
from ictus_trainer.importing.layout import estimated_cycles, layers_of
from ictus_trainer.importing.network_file import Network, read_network
from ictus_trainer.signals import LIVE_RATES_HZ, RATE_HZ

from .targets.table import TARGETS, Target

_FLASH_SHARE = 0.25  # the rest holds the firmware, and what a board stores
_MAX_BUSY_S = 0.5  # for which a board can hold the samples of eight channels
_MIN_AGREEMENT = 0.99


def target_named(board: str) -> Target:
    if board not in TARGETS:
        raise IctusError(f"{board} does not run the C firmware; choose {' or '.join(TARGETS)}")
    return TARGETS[board]


def _check_size(model: DeviceModel, target: Target, path: Path) -> None:
    layers = [(f"layer {n} ({each.name})", each) for n, each in enumerate(layers_of(model), 1)]
    busy_s = min(_MAX_BUSY_S, model.signal.step_s / 2)
    needs = (
        (len(model.data), _FLASH_SHARE * target.flash_bytes, "bytes of flash", "array_bytes"),
        (model.board_ram_bytes, target.model_ram_bytes, "bytes of RAM", "outputs"),
        (
            estimated_cycles(model),
            busy_s * target.clock_hz,
            "estimated cycles a decision",
            "cycles",
        ),
    )
    for needed, room, what, measure in needs:
        if needed > room:
            sizes = {name: getattr(each, measure) for name, each in layers}
            raise IctusError(
                f"{path}: it is too large for the {target.name}: it needs {needed:,} {what}, and "
                f"the limit is {room:,.0f}; narrow or stride its largest part, "
                f"{max(sizes, key=sizes.__getitem__, default='the window')}, or take fewer samples"
            )


def open_network(
    path: Path,
    target: Target,
    rate_hz: float,
    channels: Sequence[str] | None,
    step_s: float | None,
    band_hz: Sequence[float] | None,
) -> tuple[Network, Signal]:
    network = read_network(path)
    signal = signal_for(network, rate_hz, channels, step_s, band_hz)
    model = quantised(network, signal)
    _check_size(model, target, path)
    if not model.has_history:
        lacks = "keep a history for the button"
        if signal.rate_hz not in LIVE_RATES_HZ:
            lacks = f"run it on its own front end, nor {lacks}"
        warnings.warn(
            f"at {rate_hz:g} Hz a board can replay recordings, but cannot {lacks}; for that, "
            f"train the network at {RATE_HZ}, {RATE_HZ // 2} or {RATE_HZ // 4} Hz",
            stacklevel=1,
        )
    return network, signal


def warn_of_disagreement(cost: Mapping[str, Any]) -> None:
    if (share := cost["windows_agreeing"] / cost["windows"]) < _MIN_AGREEMENT:
        warnings.warn(
            f"quantising changed {1 - share:.1%} of the windows' classes; check that the network "
            "takes microvolts, and that its logits are not all near the threshold",
            stacklevel=1,
        )
