"""The tables of docs/reference/learning-results.md."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import fmean, median

from ictus_device.model import AlarmRule
from ictus_protocol.messages import Event, Verdict
from ictus_trainer.calibration import Performance

from ..marked_tables import Rows
from . import labeling, lessons
from .data import EVERYDAY
from .folds import Scored
from .tables import false_alarms, share

Rules = Mapping[str, AlarmRule]

_ORDERS = 20


def _held_back(events: Sequence[Event]) -> list[str]:
    counts = Counter(each.verdict for each in events)
    return [str(len(events)), str(counts[Verdict.LIMITED]), str(counts[Verdict.LABEL_ONLY])]


def _harm(scored: Sequence[Scored], rules: Rules, former: Sequence[Scored]) -> Rows:
    yield "Rejected", "Model", "Seizures still found", "Lessons", "Limited", "Only a label"
    own = former[0].left_out.model.alarm
    high, normal = lessons.after_rejections(scored, [rules["high"], rules["normal"]], _ORDERS)
    results = {
        ("1 to 30 false alarms", "`high`"): high,
        ("the same", "`normal`"): normal,
        ("the same, in 3 orders", "`pretrained-1`"): lessons.after_rejections(former, [own], 3)[0],
        ("one true alarm", "`normal`"): lessons.after_a_mistake(scored, rules["normal"]),
        ("the same", "`pretrained-1`"): lessons.after_a_mistake(former, own),
    }
    for names, (kept, total, events) in results.items():
        yield *names, share(kept, total), *_held_back(events)


def _benefit(scored: Sequence[Scored], rules: Rules) -> Rows:
    def both(change: lessons.Change, cell: Callable[[Performance], str]) -> tuple[str, str]:
        return cell(change.before), cell(change.after)

    def alarms(result: Performance) -> str:
        return "{}, {} a day".format(*false_alarms(result))

    yield "Lessons", "Scored on", "Before", "After"
    for name in ("normal", "high"):
        change = lessons.on_the_next_recordings(scored, "daytime", rules[name])
        given = f"the false alarms of a first recording in daytime, at `{name}`"
        yield given, "false alarms in that person's others", *both(change, alarms)
    later, everyday, _ = lessons.after_two_seizures(scored, rules["normal"])
    found = both(later, lambda each: share(each.seizures_found, each.seizures))
    yield "a case's first two seizures", "its later seizures found", *found
    yield "", "their median latency", *both(later, lambda each: f"{each.latency_s:.0f} s")
    yield "", "false alarms in everyday EEG", *both(everyday, alarms)
    gmeans = (f"{100 * each:.1f}" for each in lessons.gmeans(scored, rules["normal"]))
    yield "a case's other records, by `personalise`", "window gmean on chbmit, %", *gmeans


def _searches(scored: Sequence[Scored]) -> Rows:
    yield "Patients", "Search", "Median error", "Within 15 s", "30 s", "60 s"
    for group, patients in labeling.groups(scored).items():
        for search, errors_s in labeling.search_errors_s(patients, 20, 10).items():
            shares = (fmean(each <= limit_s for each in errors_s) for limit_s in (15, 30, 60))
            yield group, search, f"{median(errors_s):.1f} s", *(f"{each:.1%}" for each in shares)
    yield "the paper's", "published figures", "10.1 s", "73.3%", "86.7%", "93.3%"


def _presses(scored: Sequence[Scored]) -> Rows:
    everyday = [s for s in scored if s.item.source in EVERYDAY and not s.left_out.seizures]
    groups = {
        "all the everyday recordings": everyday,
        "those of the people set aside": [each for each in everyday if each.item.is_set_aside],
        "those of an hour or more": [each for each in everyday if each.left_out.duration_s >= 3600],
    }
    yield "A press at the end of", "Teaches, with the detector's scores", "Without them"
    taught = {id(each): labeling.accidental_press(each) for each in everyday}
    for name, group in groups.items():
        columns = zip(*(taught[id(each)] for each in group), strict=True)
        yield name, *(share(sum(each), len(each)) for each in columns)


def _self_training(scored: Sequence[Scored]) -> Rows:
    groups = labeling.groups(scored)
    gmeans = [labeling.self_trained_gmeans(each) for each in groups.values()]
    yield "Labels", *(f"Gmean on {name}, %" for name in groups), "Published"
    for heading, source, published in (
        ("the experts', on whole records", "experts", "95.0"),
        ("the search's, on whole records", "search", "92.6"),
        ("a board's, with the windows that it keeps", "board", ""),
    ):
        yield heading, *(f"{100 * fmean(each[source]):.1f}" for each in gmeans), published


def tables(
    scored: Sequence[Scored], rules: Rules, former: Sequence[Scored]
) -> dict[str, Callable[[], Rows]]:
    return {
        "harm": partial(_harm, scored, rules, former),
        "benefit": partial(_benefit, scored, rules),
        "searches": partial(_searches, scored),
        "presses": partial(_presses, scored),
        "self training": partial(_self_training, scored),
    }
