"""Checks the library's choice of alarm rule. It is loaded only if a program makes one."""

from ictus_protocol.outcomes import SCORE_ONE, Status

from .model_file import locate, read
from .refusal import RefusalError

if False:  # for type checkers
    from .engine import Point

_SENSITIVITIES = ("normal", "low", "high")  # the protocol's, whose module a small heap cannot hold


def from_options(
    path: str, sensitivity: "str | None", threshold: "float | None", min_duration_s: "int | None"
) -> "Point":
    """Check the library's arguments, and convert them to the settings' units.

    A model of format 1 has only the normal sensitivity.
    """
    if sensitivity is not None and sensitivity not in _SENSITIVITIES:
        raise ValueError('sensitivity is "low", "normal" or "high"')
    if threshold is not None and not 0 < threshold < 1:
        raise ValueError("threshold is a score between 0 and 1")
    if min_duration_s is not None and min_duration_s not in range(1, 256):
        raise ValueError("min_duration_s is whole seconds, from 1 to 255")
    if sensitivity and threshold and min_duration_s:
        raise ValueError("threshold and min_duration_s leave sensitivity no effect; omit it")
    if sensitivity in _SENSITIVITIES[1:] and read(path, locate(path)[0], 6) == b"ICTM\1\0":
        raise RefusalError(
            Status.BAD_REQUEST,
            f"{path} has no {sensitivity} sensitivity; "
            "train it again, or give threshold or min_duration_s",
        )
    score = min(max(round(threshold * SCORE_ONE), 1), SCORE_ONE - 1) if threshold else 0
    return _SENSITIVITIES.index(sensitivity or "normal"), int(min_duration_s or 0), score
