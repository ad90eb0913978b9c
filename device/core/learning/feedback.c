#include "learning/feedback.h"

#include <string.h>

#include "labeling/labeler.h"
#include "learning/signature_update.h"

static const ictus_interval ALL_TIME = {0, UINT32_MAX};

void ictus_feedback_restore(ictus_learner *learner, uint32_t before) {
    const ictus_signatures *set = ictus_store_signatures(&learner->store, &learner->model, before);
    memcpy(learner->signatures, set, ictus_signatures_size(set, set->count));
}

static void mark_history(ictus_learner *learner, const ictus_lesson *lesson, bool set) {
    const bool rejected = lesson->origin == ICTUS_ORIGIN_REJECTED;
    ictus_history_mark(&learner->recorder.history, lesson->interval,
                       rejected ? ICTUS_ROW_REJECTED : ICTUS_ROW_SEIZURE, set);
}

/* Whether the store still has the state from just before this lesson. */
static bool can_step_back(const ictus_learner *learner, uint32_t lesson) {
    const ictus_root *root = ictus_store_root(&learner->store);
    return root->undoable && lesson == root->lessons;
}

/* Loads the stored signatures, less those of a lesson if it is not 0. */
static void restore_without(ictus_learner *learner, uint32_t lesson) {
    ictus_feedback_restore(learner, can_step_back(learner, lesson) ? lesson : ICTUS_EVERY_LESSON);
    ictus_guard_withdraw(&learner->model, learner->signatures, lesson);
}

/* Learns an interval, in place of the lesson `replaced` if that is not 0, and stores the result. If
 * that fails, nothing has changed. */
static ictus_status learn_interval(ictus_learner *learner, ictus_interval interval,
                                   ictus_origin origin, uint32_t replaced, ictus_event *event) {
    const ictus_lesson lesson = {ictus_store_root(&learner->store)->lessons + 1, event->stream,
                                 interval, origin};
    if (replaced) {
        restore_without(learner, replaced);
    }
    const ictus_update_result result =
        ictus_update_signatures(&learner->recorder, &learner->model, learner->signatures, &lesson);
    if (result.verdict == ICTUS_VERDICT_LABEL_ONLY) {
        restore_without(learner, replaced);
    }
    event->kind = ICTUS_EVENT_LESSON;
    event->detail = (uint8_t)origin;
    event->windows = (uint8_t)result.windows;
    event->onset_s = interval.onset_s;
    event->end_s = interval.end_s;
    event->subject = lesson.number;

    const ictus_signatures *changed = learner->model.detector->learn ? learner->signatures : NULL;
    const uint32_t ago_s = learner->now_s - ictus_min(interval.onset_s, learner->now_s);
    const ictus_status status =
        ictus_store_lesson(&learner->store, &learner->model, changed, result.label, ago_s, event);
    if (status != ICTUS_OK) {
        ictus_feedback_restore(learner, ICTUS_EVERY_LESSON);
        return status;
    }
    if (result.label) {
        mark_history(learner, &lesson, true);
    }
    learner->verdict = result.verdict;
    if (ictus_verdict_held_back(result.verdict)) {
        ictus_store_log(&learner->store, &(ictus_event){.kind = ICTUS_EVENT_GUARD,
                                                        .detail = (uint8_t)result.verdict,
                                                        .subject = lesson.number});
    }
    return ICTUS_OK;
}

static bool awaits_answer(const ictus_learner *learner) {
    return ictus_model_has_history(&learner->model) && learner->alarm.unanswered &&
           learner->alarm.interval.end_s > ictus_learner_history(learner)->first;
}

/* The wearer's answer replaces the alarm's self-training. */
static ictus_status learn_answer(ictus_learner *learner, ictus_interval interval,
                                 ictus_origin origin, ictus_event *event) {
    ictus_last_alarm *alarm = &learner->alarm;
    const ictus_status status =
        learn_interval(learner, interval, origin, alarm->self_trained, event);
    if (status == ICTUS_OK) {
        alarm->unanswered = false;
        alarm->answered_by = event->subject;
    }
    return status;
}

ictus_status ictus_feedback_press(ictus_learner *learner, uint32_t seizure_s, ictus_event *event) {
    if (!ictus_model_has_history(&learner->model)) {
        return ICTUS_NO_HISTORY;
    }
    const ictus_history *history = ictus_learner_history(learner);
    void *scratch = learner->recorder.scratch;
    const ictus_search_result found =
        ictus_store_root(&learner->store)->settings.published_search
            ? ictus_search_published(history, seizure_s, scratch)
            : ictus_search_fitted(history, seizure_s, ALL_TIME, scratch);
    if (!found.stands_out) {
        event->kind = ICTUS_EVENT_NOTHING;
        event->onset_s = event->end_s = history->end ? history->end - 1 + ICTUS_ROW_S : 0;
        ictus_store_log(&learner->store, event);
        return ICTUS_NOTHING_FOUND;
    }
    const bool overlaps_alarm =
        awaits_answer(learner) && ictus_overlap(found.interval, learner->alarm.interval);
    return overlaps_alarm ? learn_answer(learner, found.interval, ICTUS_ORIGIN_PRESS, event)
                          : learn_interval(learner, found.interval, ICTUS_ORIGIN_PRESS, 0, event);
}

/* An alarm starts late and may run on, so the seizure's own ends are used if the search finds
 * them. */
ictus_status ictus_feedback_confirm(ictus_learner *learner, uint32_t seizure_s,
                                    ictus_event *event) {
    if (!awaits_answer(learner)) {
        return ictus_model_has_history(&learner->model) ? ICTUS_NO_ALARM : ICTUS_NO_HISTORY;
    }
    const ictus_history *history = ictus_learner_history(learner);
    void *scratch = learner->recorder.scratch;
    const ictus_interval alarm = learner->alarm.interval;
    const ictus_search_result found = ictus_search_fitted(history, seizure_s, alarm, scratch);
    return learn_answer(learner, found.stands_out ? found.interval : alarm, ICTUS_ORIGIN_CONFIRMED,
                        event);
}

ictus_status ictus_feedback_reject(ictus_learner *learner, ictus_event *event) {
    if (!awaits_answer(learner)) {
        return ictus_model_has_history(&learner->model) ? ICTUS_NO_ALARM : ICTUS_NO_HISTORY;
    }
    return learn_answer(learner, learner->alarm.interval, ICTUS_ORIGIN_REJECTED, event);
}

void ictus_feedback_self_train(ictus_learner *learner) {
    ictus_event event = {.stream = ictus_store_root(&learner->store)->streams};
    if (learner->model.detector->learn && ictus_model_has_history(&learner->model) &&
        learn_interval(learner, learner->alarm.interval, ICTUS_ORIGIN_UNCONFIRMED, 0, &event) ==
            ICTUS_OK) {
        learner->alarm.self_trained = event.subject;
    }
}

static ictus_status remove_lesson(ictus_learner *learner, ictus_event *event) {
    if (can_step_back(learner, event->subject)) {
        return ictus_store_step_back(&learner->store, event);
    }
    const bool changed = ictus_guard_withdraw(&learner->model, learner->signatures, event->subject);
    return ictus_store_withdraw(&learner->store, &learner->model,
                                changed ? learner->signatures : NULL, event);
}

/* The interval can then be found again, and its alarm answered again. */
ictus_status ictus_feedback_undo(ictus_learner *learner, uint32_t lesson, ictus_event *event) {
    event->kind = ICTUS_EVENT_UNDO;
    event->subject = lesson ? lesson : ictus_store_root(&learner->store)->lessons;
    const ictus_label *stored = ictus_store_label(&learner->store, event->subject);
    const bool is_marked = stored && stored->stream == event->stream;
    const ictus_lesson undone = {.interval = is_marked ? stored->interval : (ictus_interval){0},
                                 .origin = is_marked ? stored->origin : ICTUS_ORIGIN_NONE};
    const ictus_status status = remove_lesson(learner, event);
    ictus_feedback_restore(learner, ICTUS_EVERY_LESSON);
    if (status == ICTUS_OK) {
        mark_history(learner, &undone, false);
        learner->alarm.unanswered |= learner->alarm.answered_by == event->subject;
    }
    return status;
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
