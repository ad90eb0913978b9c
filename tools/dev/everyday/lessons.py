"""What a wearer's answers, right and wrong, do to a model that has not seen that wearer.

Every lesson is given to a virtual board. Its signatures are then tried on the traced recordings.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ictus_device.model import AlarmRule, DeviceModel
from ictus_device.rerun import with_other_alarm, with_other_signatures
from ictus_device.stream import Piece, Samples
from ictus_protocol.messages import Action, Event
from ictus_trainer.calibration import LeftOut, Performance, measure
from ictus_trainer.evaluation.trials import personalised_models
from ictus_trainer.personalising import lesson_of
from ictus_trainer.recordings.recording import Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import Score, find_alarms, score_decisions
from ictus_trainer.signals import RATE_HZ
from ictus_trainer.simulation.wearer import SimulatedWearer
from ictus_trainer.simulation.worn_board import WornBoard

from . import troubles
from .data import EVERYDAY, PATIENTS
from .folds import Scored

MAX_REJECTIONS = 30
_LEAD_IN_S, _REJECTED_AFTER_S = 120, 20
_FIRST_SEIZURES = 2


@dataclass(frozen=True)
class Change:
    before: Performance
    after: Performance


def _stream(scored: Scored) -> list[Piece]:
    return stream_of(scored.item.recording, scored.left_out.model.signal)


def _board(scored: Scored, rule: AlarmRule) -> WornBoard:
    return WornBoard(scored.left_out.model.with_alarms(rule))


def _retraced(recordings: Iterable[Scored], model: DeviceModel) -> list[LeftOut]:
    traced = (each.left_out for each in recordings)
    return [replace(t, model=model, trace=with_other_signatures(t.trace, model)) for t in traced]


def _change(recordings: Sequence[Scored], after: Sequence[LeftOut], rule: AlarmRule) -> Change:
    return Change(measure([each.left_out for each in recordings], rule), measure(after, rule))


def _of(scored: Iterable[Scored], sources: Iterable[str], model: DeviceModel) -> list[Scored]:
    return [s for s in scored if s.item.source in sources and s.left_out.model is model]


def _found(recordings: Iterable[Scored], rule: AlarmRule) -> list[Scored]:
    return [each for each in recordings if measure([each.left_out], rule).seizures_found]


def cases(scored: Iterable[Scored]) -> list[list[Scored]]:
    """Return each case's recordings, which have one seizure each, in order."""
    grouped = defaultdict(list)
    for each in scored:
        if each.item.source in PATIENTS:
            grouped[each.item.recording.case].append(each)
    return list(grouped.values())


def _false_alarm_clips(scored: Scored, rule: AlarmRule) -> list[Samples]:
    """Return the signal that leads up to each false alarm, and to its rejection."""
    traced, model = scored.left_out, scored.left_out.model.with_alarms(rule)
    alarms = find_alarms(with_other_alarm(traced.trace, model), model.signal, traced.duration_s)
    if not alarms or traced.seizures:
        return []
    samples = troubles.joined(scored, troubles.microvolts(scored))
    at_s = (round(each.span.onset_s) for each in alarms)
    return [
        samples[max(s - _LEAD_IN_S, 0) * RATE_HZ : (s + _REJECTED_AFTER_S) * RATE_HZ] for s in at_s
    ]


def after_rejections(
    scored: Sequence[Scored], rules: Sequence[AlarmRule], orders: int
) -> list[tuple[int, int, list[Event]]]:
    """Reject the first rule's false alarms in random orders, drawn from all the everyday EEG.

    Return, for each rule, the fewest seizures still found at any point of any order, and of how
    many. A fold with too few false alarms is given them again.
    """
    models = list(dict.fromkeys(each.left_out.model for each in scored))
    kept = np.zeros((len(rules), orders, MAX_REJECTIONS), int)
    totals, lessons = [0] * len(rules), list[Event]()
    for model in models:
        everyday = (Scored.of(s.item, model) for s in scored if s.item.source in EVERYDAY)
        clips = [clip for each in everyday for clip in _false_alarm_clips(each, rules[0])]
        found = [_found(_of(scored, PATIENTS, model), rule) for rule in rules]
        totals = [total + len(each) for total, each in zip(totals, found, strict=True)]
        for order in range(orders):
            board = WornBoard(model.with_alarms(rules[0]))
            shuffled = np.random.default_rng(order).permutation(len(clips))
            for count, index in enumerate(np.resize(shuffled, MAX_REJECTIONS)):
                board.play([clips[index]])
                lessons += filter(None, [board.act(Action.REJECT)])
                taught = board.taught_model()
                kept[:, order, count] += [
                    _still_found(each, taught, rule)
                    for each, rule in zip(found, rules, strict=True)
                ]
    return [(int(k.min()), total, lessons) for k, total in zip(kept, totals, strict=True)]


def _still_found(found: Sequence[Scored], taught: DeviceModel, rule: AlarmRule) -> int:
    return measure(_retraced(found, taught), rule).seizures_found if found else 0


def after_a_mistake(scored: Sequence[Scored], rule: AlarmRule) -> tuple[int, int, list[Event]]:
    """Reject each true alarm in turn. Return how many of that case's others are still found."""
    kept, total, lessons = 0, 0, list[Event]()
    for found in (_found(case, rule) for case in cases(scored)):
        for each in found:
            board, others = _board(each, rule), [other for other in found if other is not each]
            board.play(_stream(each))
            lessons += filter(None, [board.act(Action.REJECT)])
            kept += _still_found(others, board.taught_model(), rule)
            total += len(others)
    return kept, total, lessons


def _taught_by(recordings: Sequence[Scored], rule: AlarmRule, lessons: list[Event]) -> DeviceModel:
    board, earlier = _board(recordings[0], rule), list[Span]()
    for each in recordings:
        wearer = SimulatedWearer(each.left_out.seizures, each.left_out.model.signal, earlier)
        lessons += [event for _, event in board.play(_stream(each), wearer).lessons]
        earlier += each.left_out.seizures
    return board.taught_model()


def on_the_next_recordings(scored: Sequence[Scored], source: str, rule: AlarmRule) -> Change:
    """Reject the false alarms of each person's first recording, and score their others."""
    people = defaultdict(list)
    for each in scored:
        if each.item.source == source:
            people[each.item.person].append(each)
    later = [each for _, *others in people.values() for each in others]
    after = [
        each
        for first, *others in people.values()
        for each in _retraced(others, _taught_by([first], rule, []))
    ]
    return _change(later, after, rule)


def after_two_seizures(
    scored: Sequence[Scored], rule: AlarmRule
) -> tuple[Change, Change, list[Event]]:
    """Return the change in each case's later seizures, and in its fold's everyday EEG."""
    later, later_after, everyday, everyday_after, lessons = [], [], [], [], list[Event]()
    for case in cases(scored):
        if case[_FIRST_SEIZURES:]:
            taught = _taught_by(case[:_FIRST_SEIZURES], rule, lessons)
            others = _of(scored, EVERYDAY, case[0].left_out.model)
            later += case[_FIRST_SEIZURES:]
            later_after += _retraced(case[_FIRST_SEIZURES:], taught)
            everyday += others
            everyday_after += _retraced(others, taught)
    return _change(later, later_after, rule), _change(everyday, everyday_after, rule), lessons


def gmeans(scored: Sequence[Scored], rule: AlarmRule) -> tuple[float, float]:
    """Return the mean over CHB-MIT's cases, before and after each record's others are learned."""
    by_case = []
    for case in (each for each in cases(scored) if each[0].item.source == "chbmit"):
        model, scores = case[0].left_out.model.with_alarms(rule), [Score(), Score()]
        lessons = [lesson_of(s.left_out.trace, model.signal, s.left_out.seizures) for s in case]
        for index, each in enumerate(case):
            *_, taught = personalised_models(model, lessons[:index] + lessons[index + 1 :])
            for at, version in enumerate((model, taught)):
                decisions = with_other_signatures(each.left_out.trace, version).decisions
                scores[at] += score_decisions(decisions, model.signal, each.left_out.seizures)
        by_case.append([each.gmean or 0 for each in scores])
    before, after = np.mean(by_case, axis=0)
    return before, after
