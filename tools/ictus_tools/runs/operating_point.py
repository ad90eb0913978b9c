"""The sensitivity, threshold and minimum duration that a user asks for, and the rule they give."""

from typing import Any

from ictus_device.model import DeviceModel, OperatingPoint
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE, SENSITIVITIES

MAX_DURATION_S = 255


def operating_point(
    sensitivity: str | None, threshold: float | None, min_duration_s: int | None
) -> OperatingPoint:
    """Return the point that the options name. None is an option that was not given."""
    if sensitivity is not None and sensitivity not in SENSITIVITIES:
        raise IctusError(f"{sensitivity!r} is no sensitivity; give low, normal or high")
    if threshold is not None and not 0 < threshold < 1:
        raise IctusError(f"a threshold is a score above 0 and below 1, not {threshold:g}")
    if min_duration_s is not None and min_duration_s not in range(1, MAX_DURATION_S + 1):
        raise IctusError(
            f"a minimum duration is 1 to {MAX_DURATION_S} whole seconds, not {min_duration_s}"
        )
    if None not in (sensitivity, threshold, min_duration_s):
        raise IctusError(
            "--threshold and --min-duration together replace all that --sensitivity chooses; "
            "leave one of the three out"
        )
    score = 0 if threshold is None else min(max(round(threshold * SCORE_ONE), 1), SCORE_ONE - 1)
    return OperatingPoint(str(sensitivity or "normal"), int(min_duration_s or 0), score)


def given_point(
    sensitivity: str | None, threshold: float | None, min_duration_s: int | None
) -> OperatingPoint | None:
    """As `operating_point`, but with no option it is None, which leaves a board its own."""
    given = (sensitivity, threshold, min_duration_s)
    return None if given == (None, None, None) else operating_point(*given)


def decider_at(model: DeviceModel, point: OperatingPoint) -> DeviceModel:
    """Return a model that decides on the desktop as `model` does on a board with this point."""
    return model.with_alarms(model.rule_at(point))


def rule_facts(model: DeviceModel, point: OperatingPoint) -> dict[str, Any]:
    """Return the rule that runs at this point, in the options' units."""
    rule = model.rule_at(point)
    return {
        "sensitivity": point.sensitivity,
        "threshold": rule.threshold / SCORE_ONE,
        "min_duration_s": rule.raise_after * model.signal.step_s,
    }


def describe_rule(model: DeviceModel, point: OperatingPoint) -> str:
    facts = rule_facts(model, point)
    text = f"a score above {facts['threshold']:g} for {facts['min_duration_s']:g} s"
    overridden = point.threshold or point.min_duration_s
    return text if overridden else f"{point.sensitivity} sensitivity, {text}"
