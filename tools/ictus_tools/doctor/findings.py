"""The result of one check."""

from dataclasses import dataclass
from enum import StrEnum
from functools import partial


class Verdict(StrEnum):
    OK = "ok"
    WARNING = "warning"
    BROKEN = "BROKEN"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    subject: str
    text: str  # unless it is OK: the cause, a semicolon, and the fix


ok = partial(Finding, Verdict.OK)
warning = partial(Finding, Verdict.WARNING)
broken = partial(Finding, Verdict.BROKEN)
