"""A board's current and a battery's life, and their estimate from the time spent computing."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import Signal
from ictus_trainer.scoring import decision_times_s

from ..targets.table import DEFAULT_TARGET, PAPER_FRONT_END_MA, Target

ESTIMATED, SIMULATED, MEASURED, IMPORTED = "estimated", "simulated", "measured", "imported"


@dataclass(frozen=True)
class Wearable:
    """The battery and the analogue front end around the chip."""

    battery_mah: float
    front_end_ma: float

    def life_h(self, chip_ma: float) -> float:
        return self.battery_mah / (chip_ma + self.front_end_ma)


PAPER_WEARABLE = Wearable(battery_mah=225, front_end_ma=PAPER_FRONT_END_MA)  # EpilepsyNet's


@dataclass(frozen=True)
class CurrentSummary:
    """A metric is None if it is unknown. Only an estimate's currents include the front end."""

    basis: str
    wearable: Wearable
    mean_ma: float | None = None
    active_ma: float | None = None
    sleeping_ma: float | None = None
    charge_uc: float | None = None  # drawn while computing, for each decision
    life_h: float | None = None
    caveats: tuple[str, ...] = ()
    meter_failure: str | None = None

    def rows(self) -> list[tuple[str, str]]:
        """Return a name and a text for each known metric, and for each caveat."""
        metrics = (
            ("mean current", self.mean_ma, "mA"),
            ("active current", self.active_ma, "mA"),
            ("sleeping current", self.sleeping_ma, "mA"),
            ("charge a decision", self.charge_uc, "µC"),
        )
        rows = [
            (name, f"{_format(value)} {unit} ({self.basis})")
            for name, value, unit in metrics
            if value is not None
        ]
        if self.life_h is not None:
            rows.append(("battery life", self._life(self.life_h)))
        if self.meter_failure is not None:
            rows.append(("meter failed", self.meter_failure))
        return rows + [("caveat", caveat) for caveat in self.caveats]

    def _life(self, life_h: float) -> str:
        life = f"{life_h:.1f} h" if life_h < 48 else f"{life_h / 24:.2f} days"
        counted = "which includes" if self.basis == ESTIMATED else "plus"
        return (
            f"{life} on {self.wearable.battery_mah:g} mAh (from the {self.basis} mean, "
            f"{counted} {self.wearable.front_end_ma:g} mA for a front end)"
        )

    def as_json(self) -> dict[str, Any]:
        fields = asdict(self)
        return {**fields.pop("wearable"), **fields}


def _format(value: float) -> str:
    return f"{value:.2f}" if abs(value) >= 1 else f"{value:.3g}"


@dataclass(frozen=True)
class CurrentTrace:
    times_s: NDArray[np.float64]  # of the decisions, less those for which a meter has no sample
    current_ma: NDArray[np.float64]  # the mean since the decision before
    source: str
    summary: CurrentSummary


def estimate_current(
    cycles: NDArray[np.int64],
    signal: Signal,
    wearable: Wearable = PAPER_WEARABLE,
    target: Target = DEFAULT_TARGET,
) -> CurrentTrace:
    """Return what a wearable would draw in real time, given the cycles of each decision."""
    times_s = decision_times_s(len(cycles), signal)
    if not len(cycles):
        return CurrentTrace(times_s, np.empty(0), ESTIMATED, CurrentSummary(ESTIMATED, wearable))
    steps_s = np.diff(times_s, prepend=0.0)
    active_s = np.minimum(cycles / target.clock_hz, steps_s)
    chip_ma = np.fromiter(map(target.mean_ma, active_s / steps_s), np.float64)
    mean_ma = float(np.average(chip_ma, weights=steps_s))
    front_end_ma = wearable.front_end_ma
    summary = CurrentSummary(
        ESTIMATED,
        wearable,
        mean_ma=mean_ma + front_end_ma,
        active_ma=target.active_ma + front_end_ma,
        sleeping_ma=target.sleeping_ma + front_end_ma,
        charge_uc=1000 * (target.active_ma + front_end_ma) * float(active_s.mean()),
        life_h=wearable.life_h(mean_ma),
    )
    return CurrentTrace(times_s, chip_ma + front_end_ma, ESTIMATED, summary)
