"""A board's current and a battery's life, and their estimate from the time spent computing."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import Signal
from ictus_trainer.scoring import decision_times_s

from .profiles import ADS1292, BOARD, CHIP, PAPER, Line, Profile

ESTIMATED, SIMULATED, MEASURED, IMPORTED = "estimated", "simulated", "measured", "imported"
BATTERY_MAH = 225  # a CR2032 coin cell


@dataclass(frozen=True)
class Wearable:
    """The battery and the analogue front end around the chip."""

    battery_mah: float
    front_end_ma: float
    profile: Profile = PAPER  # for an estimate

    def life_h(self, chip_ma: float) -> float:
        return self.battery_mah / (chip_ma + self.front_end_ma)


DEFAULT_WEARABLE = Wearable(BATTERY_MAH, ADS1292.front_end_ma, ADS1292)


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
    budget: tuple[Line, ...] = ()  # of an estimate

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
        if self.budget:
            rows.append(
                ("estimated for", f"a live {CHIP}, by the profile {self.wearable.profile.name}")
            )
        if self.meter_failure is not None:
            rows.append(("meter failed", self.meter_failure))
        return rows + [("caveat", caveat) for caveat in self.caveats]

    def _life(self, life_h: float) -> str:
        life = f"{life_h:.1f} h" if life_h < 48 else f"{life_h / 24:.2f} days"
        counted = "which includes" if self.basis == ESTIMATED else "plus"
        return (
            f"{life} on {self.wearable.battery_mah:g} mAh (from the {self.basis} mean, "
            f"{counted} {self.wearable.front_end_ma:.3g} mA for a front end)"
        )

    def as_json(self) -> dict[str, Any]:
        fields = asdict(self)
        wearable, budget = fields.pop("wearable"), fields.pop("budget")
        profile = wearable.pop("profile")["name"]
        estimate = {"chip": CHIP, "profile": profile, "budget": budget} if budget else {}
        return {**wearable, **fields, **estimate}


def _format(value: float) -> str:
    return f"{value:.2f}" if abs(value) >= 1 else f"{value:.3g}"


@dataclass(frozen=True)
class CurrentTrace:
    times_s: NDArray[np.float64]  # of the decisions, less those for which a meter has no sample
    current_ma: NDArray[np.float64]  # the mean since the decision before
    source: str
    summary: CurrentSummary


def no_estimate(wearable: Wearable, *caveats: str) -> CurrentTrace:
    summary = CurrentSummary(ESTIMATED, wearable, caveats=caveats)
    return CurrentTrace(np.empty(0), np.empty(0), ESTIMATED, summary)


def estimate_current(
    cycles: NDArray[np.int64], signal: Signal, wearable: Wearable = DEFAULT_WEARABLE
) -> CurrentTrace:
    """Return what a live Nucleo would draw, given the cycles of each decision."""
    times_s, profile = decision_times_s(len(cycles), signal), wearable.profile
    if not len(cycles):
        return no_estimate(wearable)
    steps_s = np.diff(times_s, prepend=0.0)
    active_s = np.minimum(cycles / BOARD.clock_hz, steps_s)
    duty = float(active_s.sum() / steps_s.sum())
    sleeping_ma, active_ma, mean_ma = map(profile.mean_ma, (0, 1, duty))
    summary = CurrentSummary(
        ESTIMATED,
        wearable,
        mean_ma=mean_ma,
        active_ma=active_ma,
        sleeping_ma=sleeping_ma,
        charge_uc=1000 * active_ma * float(active_s.mean()),
        life_h=wearable.battery_mah / mean_ma,
        budget=tuple(profile.budget(duty)),
    )
    current_ma = sleeping_ma + (active_ma - sleeping_ma) * active_s / steps_s
    return CurrentTrace(times_s, current_ma, ESTIMATED, summary)
