"""Checks the sensitivity, threshold and minimum duration that a user asks for."""

from ictus_device.model import OperatingPoint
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
