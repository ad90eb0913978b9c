"""Handlers for the wearer's feedback, as in the core's feedback.c."""

import struct

from ictus_protocol.messages import Action, EventKind, Origin, Settings, Status

from .learner import ROW_REJECTED, ROW_SEIZURE, Learner, check_length
from .loader import no_history
from .refusal import RefusalError
from .store import RECORD_HEADER_SIZE

if False:  # for type checkers
    from .engine import Interval

ROW_S = 4  # from C: ICTUS_ROW_S

_ALL_TIME = (0, 0x3FFFFFFF)


def _open_alarm(learner: Learner) -> "Interval | None":
    """Return the interval of the latest alarm, if it is unanswered and still in the history."""
    alarm = learner.alarm
    is_open = alarm.unanswered and alarm.end_s > learner.engine.history_span()[0]
    return (alarm.onset_s, alarm.end_s) if is_open else None


def _answer(learner: Learner, interval: "Interval", origin: int) -> bytes:
    """The answer replaces the alarm's self-trained lesson."""
    alarm = learner.alarm
    event = learner.learn(interval, origin, alarm.self_trained)
    alarm.unanswered, alarm.answer = False, learner.store.root.lessons
    return event


def _press(learner: Learner, usual_s: int) -> bytes:
    store = learner.store
    published = Settings(store.root.settings).published_search == 1
    found = learner.engine.search(usual_s, _ALL_TIME, published)
    if not found:
        end = learner.engine.history_span()[1]
        now_s = end - 1 + ROW_S if end else 0
        store.log(store.event(EventKind.NOTHING, (now_s, now_s)))
        raise RefusalError(Status.NOTHING_FOUND)
    alarm = _open_alarm(learner)
    if alarm and found[0] < alarm[1] and alarm[0] < found[1]:
        return _answer(learner, found, Origin.PRESS)
    return learner.learn(found, Origin.PRESS)


def _confirm_or_reject(learner: Learner, confirmed: bool, usual_s: int) -> bytes:
    alarm = _open_alarm(learner)
    if not alarm:
        raise RefusalError(Status.NO_ALARM)
    if confirmed:  # an alarm starts late and may run on, so search for the seizure's own ends
        found = learner.engine.search(usual_s, alarm, False)
        return _answer(learner, found or alarm, Origin.CONFIRMED)
    event = _answer(learner, alarm, Origin.REJECTED)
    learner.silence()
    return event


def _remove(learner: Learner, lesson: int) -> bytes:
    from . import store_updates

    if learner.can_step_back(lesson):
        return store_updates.step_back(learner.store)
    signatures = learner.engine.signatures() if learner.engine.withdraw(lesson) else None
    return store_updates.withdraw(learner.store, learner.model.crc, signatures, lesson)


def undo(learner: Learner, lesson: int) -> bytes:
    """Take back a lesson, or the last for 0. Its interval and its alarm are then open again."""
    store = learner.store
    lesson = lesson or store.root.lessons
    label = store.label(lesson)
    header = store.read(label[0], label[1], RECORD_HEADER_SIZE + 4, 13) if label else b""
    try:
        event = _remove(learner, lesson)
    finally:
        learner.restore()
    if len(header) == 13 and learner.history_s:
        stream, onset_s, end_s, origin = struct.unpack("<3IB", header)
        if stream == store.root.streams:
            learner.mark((onset_s, end_s), origin, False)
    if learner.alarm.answer == lesson:
        learner.alarm.unanswered = True
    return event


def _forget(learner: Learner) -> bytes:
    from . import store_updates

    event = store_updates.forget(learner.store)
    learner.restore()
    if learner.history_s:
        learner.engine.mark(_ALL_TIME, ROW_SEIZURE | ROW_REJECTED, False)
    return event


def act(learner: Learner, action: int, seizure_s: int) -> bytes:
    """Apply an action and return its logged event. A `seizure_s` of 0 means the stored setting."""
    seizure_s = seizure_s or Settings(learner.store.root.settings).seizure_s
    check_length(seizure_s)
    if action == Action.UNDO:
        return undo(learner, 0)
    if action == Action.FORGET:
        return _forget(learner)
    if not Action.PRESS <= action <= Action.REJECT:
        raise RefusalError(Status.BAD_REQUEST)
    if not learner.history_s:
        if action == Action.REJECT:
            learner.silence()
        raise no_history(learner.model)
    if action == Action.PRESS:
        return _press(learner, int(seizure_s))
    return _confirm_or_reject(learner, action == Action.CONFIRM, int(seizure_s))
