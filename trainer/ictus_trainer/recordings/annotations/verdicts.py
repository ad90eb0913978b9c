"""A reviewer's verdicts on a recording. They have a file of their own, and overrule annotations."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from pathlib import Path

import numpy as np

from ictus_protocol import IctusError

from ...storage.atomic import write_atomically
from ...storage.limits import check_format, parse_versioned, read_at_most
from ..file_types import verdicts_path
from ..limits import MAX_ANNOTATION_BYTES
from ..recording import Recording, Span, Values, in_order, overlap, union

FORMAT = 1


class Judgement(StrEnum):
    SEIZURE = "seizure"
    FALSE = "false"
    UNSURE = "unsure"


@dataclass(frozen=True)
class Verdict:
    span: Span
    judgement: Judgement
    reviewer: str = ""
    note: str = ""
    made: str = ""  # in ISO 8601


@dataclass(frozen=True)
class Review:
    verdicts: tuple[Verdict, ...]
    unreviewed: tuple[Span, ...]  # the alarms and presses that have no verdict yet
    duration_s: float  # the recording's at the time, since it may still be growing


def read_review(recording: Path) -> Review | None:
    path, fix = verdicts_path(recording), "restore it from a copy, or move it away"
    if not path.is_file():
        return None
    from pydantic import TypeAdapter  # slow to import

    try:
        content = parse_versioned(read_at_most(path, MAX_ANNOTATION_BYTES, fix))
        check_format(content["format"], FORMAT, f"{path}: its format is")
        review = TypeAdapter(Review).validate_python(content)
        spans = (*(each.span for each in review.verdicts), *review.unreviewed)
        if all(each.onset_s >= 0 and each.duration_s > 0 for each in spans):
            return review
    except ValueError:  # pydantic's errors are among these
        pass
    raise IctusError(f"{path}: these verdicts are damaged; {fix}")


def write_review(recording: Path, review: Review) -> None:
    text = json.dumps({"format": FORMAT} | asdict(review), indent=2)
    write_atomically(verdicts_path(recording), text + "\n")


def with_review(recording: Recording, review: Review) -> Recording:
    """What has no alarm, press or verdict counts as seizure-free, unless it is annotated."""

    def judged(judgement: Judgement) -> list[Span]:
        return [each.span for each in review.verdicts if each.judgement == judgement]

    standing = [
        seizure
        for seizure in recording.seizures or ()
        if not any(overlap(seizure, each.span) for each in review.verdicts)
    ]
    undecided = judged(Judgement.UNSURE)
    if recording.seizures is None:
        grown = Span(review.duration_s, recording.duration_s - review.duration_s)
        undecided += [*review.unreviewed, *[grown] * (grown.duration_s > 0)]
    seizures = in_order([*standing, *judged(Judgement.SEIZURE)])
    return replace(recording, seizures=seizures, undecided=union(undecided))


def without_undecided(recording: Recording) -> Recording:
    """Make gaps of what may or may not be seizure, so that it is neither learned nor scored."""
    if not recording.undecided:
        return recording
    joined_s = _joined_s(recording.runs, recording.undecided)
    read = _Blanked(recording.read, tuple(each.rate_hz for each in recording.channels), joined_s)
    return replace(recording, read=read, blanks=union([*recording.blanks, *recording.undecided]))


def _joined_s(runs: Iterable[Span], spans: Iterable[Span]) -> Values:
    """Return each span's ends on a time axis that skips the gaps between runs."""
    ends_s = np.array([(each.onset_s, each.end_s) for each in spans])
    in_runs_s = [(ends_s - run.onset_s).clip(0, run.duration_s) for run in runs]
    return np.asarray(np.sum(in_runs_s, axis=0))


@dataclass(frozen=True, eq=False)
class _Blanked:
    read: Callable[[Mapping[int, range]], dict[int, Values]]
    rates_hz: tuple[float, ...]
    joined_s: Values

    def __call__(self, wanted: Mapping[int, range]) -> dict[int, Values]:
        values = self.read(wanted)
        for index, samples in wanted.items():
            edges = np.rint(self.joined_s.ravel() * self.rates_hz[index])
            passed = np.searchsorted(edges, np.arange(samples.start, samples.stop), "right")
            values[index] = np.where(passed % 2, np.nan, values[index])
        return values
