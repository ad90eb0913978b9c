#include "learning/feedback.h"

#include <string.h>

#include "labeling/labeler.h"
#include "learning/signature_update.h"
#include "pipeline/detector.h"

static const ictus_interval ALL_TIME = {0, UINT32_MAX};

void ictus_feedback_restore(ictus_learner *learner, uint32_t before) {
    const ictus_signatures *set = ictus_store_signatures(&learner->store, &learner->model, before);
    memcpy(learner->signatures, set, ictus_signatures_size(set, set->count));
}

static void mark(ictus_learner *learner, const ictus_event *lesson, bool set) {
    ictus_history_mark(
        &learner->recorder.history, (ictus_interval){lesson->onset_s, lesson->end_s},
        lesson->detail == ICTUS_ORIGIN_REJECTED ? ICTUS_ROW_REJECTED : ICTUS_ROW_SEIZURE, set);
}

/* Learns a stretch and stores the result. If that fails, nothing has changed. */
static ictus_status teach(ictus_learner *learner, ictus_interval stretch, ictus_origin origin,
                          ictus_event *event) {
    const ictus_lesson lesson = {learner->store.journal.root.lessons + 1, event->stream, stretch,
                                 origin};
    const ictus_update_result taught =
        ictus_update_signatures(&learner->recorder, learner->signatures, &lesson);
    event->kind = ICTUS_EVENT_LESSON;
    event->detail = (uint8_t)origin;
    event->windows = (uint8_t)taught.windows;
    event->onset_s = stretch.onset_s;
    event->end_s = stretch.end_s;
    event->subject = lesson.number;

    const ictus_signatures *changed = learner->model.detector->learn ? learner->signatures : NULL;
    const ictus_status status =
        ictus_store_lesson(&learner->store, &learner->model, changed, taught.label, event);
    if (status != ICTUS_OK) {
        ictus_feedback_restore(learner, ICTUS_EVERY_LESSON);
    } else if (taught.label) {
        mark(learner, event, true);
        learner->last_lesson = *event;
    }
    return status;
}

static bool awaits_answer(const ictus_learner *learner) {
    return learner->alarm.unanswered &&
           learner->alarm.stretch.end_s > learner->recorder.history.first;
}

/* The wearer's word replaces what was presumed, as long as no other lesson has built on that. */
static ictus_status answer(ictus_learner *learner, ictus_interval stretch, ictus_origin origin,
                           ictus_event *event) {
    ictus_last_alarm *alarm = &learner->alarm;
    if (alarm->presumed && alarm->presumed == learner->store.journal.root.lessons) {
        ictus_feedback_restore(learner, alarm->presumed);
    }
    const ictus_status status = teach(learner, stretch, origin, event);
    if (status == ICTUS_OK) {
        alarm->unanswered = false;
        alarm->answer = event->subject;
    }
    return status;
}

ictus_status ictus_feedback_press(ictus_learner *learner, uint32_t seizure_s, ictus_event *event) {
    ictus_journal *journal = &learner->store.journal;
    const ictus_recorder *recorder = &learner->recorder;
    const ictus_search_result found =
        journal->root.settings.published_search
            ? ictus_search_published(&recorder->history, seizure_s, recorder->scratch)
            : ictus_search_fitted(&recorder->history, seizure_s, ALL_TIME, recorder->scratch);
    if (!found.stands_out) {
        event->kind = ICTUS_EVENT_NOTHING;
        event->onset_s = event->end_s =
            recorder->history.end ? recorder->history.end - 1 + ICTUS_ROW_S : 0;
        ictus_journal_commit(journal, event, &journal->root);
        return ICTUS_NOTHING_FOUND;
    }
    const bool is_the_alarm =
        awaits_answer(learner) && ictus_overlap(found.stretch, learner->alarm.stretch);
    return (is_the_alarm ? answer : teach)(learner, found.stretch, ICTUS_ORIGIN_PRESS, event);
}

/* An alarm starts late and may run on, so the seizure's own ends are taken where they show. */
ictus_status ictus_feedback_confirm(ictus_learner *learner, uint32_t seizure_s,
                                    ictus_event *event) {
    if (!awaits_answer(learner)) {
        return ICTUS_NO_ALARM;
    }
    const ictus_recorder *recorder = &learner->recorder;
    const ictus_interval alarm = learner->alarm.stretch;
    const ictus_search_result found =
        ictus_search_fitted(&recorder->history, seizure_s, alarm, recorder->scratch);
    return answer(learner, found.stands_out ? found.stretch : alarm, ICTUS_ORIGIN_CONFIRMED, event);
}

ictus_status ictus_feedback_reject(ictus_learner *learner, ictus_event *event) {
    if (!awaits_answer(learner)) {
        return ICTUS_NO_ALARM;
    }
    return answer(learner, learner->alarm.stretch, ICTUS_ORIGIN_REJECTED, event);
}

void ictus_feedback_self_train(ictus_learner *learner) {
    ictus_event event = {.stream = learner->store.journal.root.streams};
    if (learner->model.detector->learn && learner->recorder.history.capacity > 0 &&
        teach(learner, learner->alarm.stretch, ICTUS_ORIGIN_UNCONFIRMED, &event) == ICTUS_OK) {
        learner->alarm.presumed = event.subject;
    }
}

/* The stretch can then be found again, and its alarm answered again. */
ictus_status ictus_feedback_undo(ictus_learner *learner, ictus_event *event) {
    event->kind = ICTUS_EVENT_UNDO;
    const ictus_status status = ictus_store_undo(&learner->store, event);
    if (status != ICTUS_OK) {
        return status;
    }
    ictus_feedback_restore(learner, ICTUS_EVERY_LESSON);
    if (learner->last_lesson.subject == event->subject) {
        mark(learner, &learner->last_lesson, false);
    }
    learner->alarm.unanswered |= learner->alarm.answer == event->subject;
    return ICTUS_OK;
}

ictus_status ictus_feedback_forget(ictus_learner *learner, ictus_event *event) {
    event->kind = ICTUS_EVENT_FORGET;
    const ictus_status status = ictus_store_forget(&learner->store, event);
    if (status == ICTUS_OK) {
        ictus_feedback_restore(learner, ICTUS_EVERY_LESSON);
        ictus_history_mark(&learner->recorder.history, ALL_TIME,
                           ICTUS_ROW_SEIZURE | ICTUS_ROW_REJECTED, false);
    }
    return status;
}
