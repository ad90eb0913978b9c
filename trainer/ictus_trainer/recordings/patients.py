"""Tells whose a recording is, from its path."""

import re
from pathlib import Path

from ictus_protocol import IctusError

_CASE = re.compile(
    r"sub-[a-z0-9]+|chb\d\d|sz\d\d(?=\.hea$)|(clinic|headset)_\d+"
    r"|[a-z0-9]+(?=_s\d{3}_t\d{3})",  # TUSZ's
    re.IGNORECASE,
)
# The folders that lie inside a patient's: a session's, and a montage's in TUSZ.
_SESSIONS = re.compile(
    r"(/(ses-\w+|(session|visit|day|night)[-_ ]?\d+|s\d{3}_\d{4}[\d_]*|\d\d_tcp_\w+)"
    r"(/i?e[ce]g)?)+$",
    re.IGNORECASE,
)
# CHB-MIT recorded one person twice, a year and a half apart.
_SAME_PERSON = {"chb21": "chb01"}


def case_of(path: Path, pattern: str | None = None) -> str:
    """Return the recording's case: the ID that its name starts with, or else its folder's name.

    The user's `pattern` finds it in the name instead, or else as late as possible in the path.
    """
    if pattern is None:
        if named := _CASE.match(path.name):
            return named[0].lower()
        return _SESSIONS.sub("", path.resolve().parent.as_posix()).rpartition("/")[2]
    in_path = [*re.finditer(pattern, path.absolute().as_posix())][-1:]
    for found in filter(None, (re.search(pattern, path.name), *in_path)):
        if case := found[min(len(found.groups()), 1)]:
            return case
    raise IctusError(f"{path}: --patient {pattern} finds no name in its path; correct the pattern")


def person_of(case: str) -> str:
    return _SAME_PERSON.get(case, case)
