"""What each thing that the wearer can say teaches, as in the core's lessons.c."""

import struct

from ictus_protocol.messages import Action, Event, EventKind, Origin, Ring, Settings, Status

from . import shelving
from .choice import no_history
from .refusal import RefusalError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .engine import Interval
    from .learner import Learner

MIN_SEIZURE_S = 4
MAX_SEIZURE_S = 1800
ROW_S = 4
ROW_SEIZURE = 2
ROW_REJECTED = 4

_ALL_TIME = (0, 0x3FFFFFFF)


def _learns(learner: "Learner") -> bool:
    return any(learner.engine.signatures()[4:6])  # their capacity


def _teach(learner: "Learner", stretch: "Interval", origin: int) -> bytes:
    """Learn a stretch and store the result. If that fails, nothing has changed."""
    engine, store = learner.engine, learner.store
    lesson = store.root.lessons + 1
    rejected = origin == Origin.REJECTED
    try:
        windows, label = engine.teach(lesson, store.root.streams, stretch, origin)
        items = {
            Ring.SIGNATURES: [engine.signatures()] if _learns(learner) else [],
            Ring.REJECTIONS if rejected else Ring.SEIZURES: label,
        }
        event = store.event(EventKind.LESSON, stretch, lesson, origin)
        event = shelving.add_lesson(store, learner.model.crc, items, event, windows)
    except BaseException:
        learner.recall()
        raise
    if label:
        flag = ROW_REJECTED if rejected else ROW_SEIZURE
        engine.mark(stretch, flag, True)
        learner.last_lesson = (lesson, stretch, flag)
    return event


def _awaiting(learner: "Learner") -> "Interval | None":
    """Return the stretch of an alarm that can still be answered."""
    alarm = learner.alarm
    awaits = alarm.unanswered and alarm.end_s > learner.engine.held()[0]
    return (alarm.onset_s, alarm.end_s) if awaits else None


def _answer(learner: "Learner", stretch: "Interval", origin: int) -> bytes:
    """The wearer's word replaces what was presumed, as long as no lesson has built on that."""
    alarm = learner.alarm
    if alarm.presumed and alarm.presumed == learner.store.root.lessons:
        learner.recall(alarm.presumed)
    event = _teach(learner, stretch, origin)
    alarm.unanswered, alarm.answer = False, learner.store.root.lessons
    return event


def _press(learner: "Learner", usual_s: int) -> bytes:
    store = learner.store
    published = Settings(store.root.settings).published_search == 1
    found = learner.engine.search(usual_s, _ALL_TIME, published)
    if not found:
        end = learner.engine.held()[1]
        now_s = end - 1 + ROW_S if end else 0
        store.log(store.event(EventKind.NOTHING, (now_s, now_s)))
        raise RefusalError(Status.NOTHING_FOUND)
    alarm = _awaiting(learner)
    is_the_alarm = alarm and found[0] < alarm[1] and alarm[0] < found[1]
    return (_answer if is_the_alarm else _teach)(learner, found, Origin.PRESS)


def _judge(learner: "Learner", right: bool, usual_s: int) -> bytes:
    alarm = _awaiting(learner)
    if not alarm:
        raise RefusalError(Status.NO_ALARM)
    if right:  # an alarm starts late and may run on, so the seizure's own ends are taken
        found = learner.engine.search(usual_s, alarm, False)
        return _answer(learner, found or alarm, Origin.CONFIRMED)
    event = _answer(learner, alarm, Origin.REJECTED)
    learner.silence()
    return event


def _undo(learner: "Learner") -> bytes:
    """The stretch can then be found again, and its alarm answered again."""
    event = shelving.undo(learner.store)
    undone = Event(event).subject
    learner.recall()
    lesson, stretch, flag = learner.last_lesson
    if lesson == undone:
        learner.engine.mark(stretch, flag, False)
    if learner.alarm.answer == undone:
        learner.alarm.unanswered = True
    return event


def _forget(learner: "Learner") -> bytes:
    event = shelving.forget(learner.store)
    learner.recall()
    if learner.history_s:
        learner.engine.mark(_ALL_TIME, ROW_SEIZURE | ROW_REJECTED, False)
    return event


def presume(learner: "Learner") -> None:
    """Take the last alarm for a seizure, though nobody said so. It gives signatures, no label."""
    alarm = learner.alarm
    if learner.history_s and _learns(learner):
        try:
            _teach(learner, (alarm.onset_s, alarm.end_s), Origin.UNCONFIRMED)
            alarm.presumed = learner.store.root.lessons
        except (RefusalError, MemoryError):
            pass  # detection goes on


def check_length(seizure_s: int) -> None:
    if not MIN_SEIZURE_S <= seizure_s <= MAX_SEIZURE_S:
        raise RefusalError(
            Status.BAD_REQUEST, f"a seizure's length is from {MIN_SEIZURE_S} to {MAX_SEIZURE_S} s"
        )


def act(learner: "Learner", action: int, seizure_s: int) -> bytes:
    """Return the event that was logged. A `seizure_s` of 0 stands for the setting."""
    seizure_s = seizure_s or struct.unpack_from("<H", learner.store.root.settings)[0]
    check_length(seizure_s)
    if action == Action.UNDO:
        return _undo(learner)
    if action == Action.FORGET:
        return _forget(learner)
    if not Action.PRESS <= action <= Action.REJECT:
        raise RefusalError(Status.BAD_REQUEST)
    if not learner.history_s:
        if action == Action.REJECT:
            learner.silence()
        raise no_history(learner.model.rate_hz)
    if action == Action.PRESS:
        return _press(learner, int(seizure_s))
    return _judge(learner, action == Action.CONFIRM, int(seizure_s))
