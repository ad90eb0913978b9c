#include "learning/learner.h"

#include <string.h>

#include "labeling/labeler.h"
#include "learning/feedback.h"

/* A loose electrode can make a fault every few seconds, which would wear the flash out. */
#define FAULT_LOG_INTERVAL_S 600

uint32_t ictus_learner_flash(const ictus_model *model) {
    return ictus_signatures_size(model->signatures, model->signatures->capacity);
}

uint32_t ictus_learner_ram(const ictus_model *model) {
    return ictus_learner_flash(model) + ictus_recorder_ram(model, ICTUS_HISTORY_S);
}

ictus_status ictus_learner_fits(const ictus_port *port, const ictus_model *model) {
    if (ictus_learner_flash(model) > ictus_store_signatures_capacity(port)) {
        return ICTUS_NO_FLASH;
    }
    return ictus_learner_ram(model) > port->ram_size ? ICTUS_NO_RAM : ICTUS_OK;
}

/* A failure shows in the journal's health, and never stops detection. */
static void log_event(ictus_learner *learner, ictus_event event) {
    ictus_journal *journal = &learner->store.journal;
    event.stream = journal->root.streams;
    ictus_journal_commit(journal, &event, &journal->root);
}

void ictus_learner_open(ictus_learner *learner, const ictus_port *port) {
    memset(learner, 0, sizeof *learner);
    learner->port = port;
    ictus_store_open(&learner->store, port);
    if (port->reset_cause == ICTUS_RESET_WATCHDOG) {
        log_event(learner, (ictus_event){.kind = ICTUS_EVENT_WATCHDOG});
    }
}

static void clear_stream(ictus_learner *learner) {
    ictus_model taught = learner->model;
    taught.signatures = learner->signatures;
    ictus_recorder_start(&learner->recorder, &taught, ICTUS_HISTORY_S, learner->examples,
                         (uint8_t *)learner->port->ram + ictus_learner_flash(&taught));
    learner->alarm = (ictus_last_alarm){0};
    learner->last_lesson = (ictus_event){0};
    learner->now_s = learner->quiet_until_s = 0;
    learner->lead_off_left = 0;
}

void ictus_learner_use(ictus_learner *learner, const ictus_model *model) {
    learner->model = *model;
    learner->signatures = learner->port->ram;
    ictus_feedback_restore(learner, ICTUS_EVERY_LESSON);
    clear_stream(learner);
}

void ictus_learner_start(ictus_learner *learner) {
    clear_stream(learner);
    learner->store.journal.root.streams++;
    log_event(learner, (ictus_event){.kind = ICTUS_EVENT_STREAM, .subject = learner->model.crc});
}

/* Whole steps are multiplied out last, so that nothing overflows before the seconds do. */
static uint32_t seconds_of(const ictus_signal *signal, uint32_t steps, uint32_t samples) {
    return steps / signal->rate_hz * signal->step +
           (steps % signal->rate_hz * signal->step + samples) / signal->rate_hz;
}

static void log_alarm(ictus_learner *learner, ictus_event_kind kind, bool muted) {
    const ictus_interval stretch = learner->alarm.stretch;
    log_event(learner, (ictus_event){.kind = (uint8_t)kind,
                                     .detail = muted,
                                     .onset_s = stretch.onset_s,
                                     .end_s = stretch.end_s});
}

static void end_alarm(ictus_learner *learner) {
    learner->alarm.sounding = false;
    log_alarm(learner, ICTUS_EVENT_ALARM_END, false);
}

static void follow(ictus_learner *learner, const ictus_decision *decision) {
    const ictus_model *model = &learner->model;
    ictus_last_alarm *alarm = &learner->alarm;
    const uint32_t now_s = seconds_of(model->signal, decision->index, model->signal->window);
    learner->now_s = now_s;
    if (decision->state == ICTUS_STATE_ALARM && !alarm->sounding) {
        const uint32_t first = decision->index + 1 - model->alarm->raise_after;
        *alarm = (ictus_last_alarm){{seconds_of(model->signal, first, 0), now_s},
                                    .sounding = true,
                                    .unanswered = true,
                                    .held_back = learner->muted};
        learner->store.journal.root.latched |= !learner->muted;
        log_alarm(learner, ICTUS_EVENT_ALARM, learner->muted);
    } else if (decision->state == ICTUS_STATE_ALARM && decision->seizure) {
        alarm->stretch.end_s = now_s;
    } else if (decision->state != ICTUS_STATE_ALARM && alarm->sounding) {
        end_alarm(learner);
        if (alarm->unanswered && learner->store.journal.root.settings.learn_unconfirmed) {
            ictus_feedback_self_train(learner);
        }
    }
    if (decision->faults && now_s >= learner->quiet_until_s) {
        learner->quiet_until_s = now_s + FAULT_LOG_INTERVAL_S;
        log_event(learner, (ictus_event){.kind = ICTUS_EVENT_FAULT,
                                         .detail = decision->faults,
                                         .onset_s = now_s,
                                         .end_s = now_s});
    }
}

void ictus_learner_lead_off(ictus_learner *learner) {
    const ictus_signal *signal = learner->model.signal;
    const ictus_windower *windower = &learner->recorder.pipeline.windower;
    /* Samples early in a stream's first window are in fewer windows than the rest. */
    learner->lead_off_left = (uint8_t)ictus_min(windower->filled / signal->step + 1u,
                                                (uint32_t)signal->window / signal->step);
}

/* What is left of a montage can pass for a seizure, so it may keep an alarm up but not raise one.
 */
static void add_lead_off(ictus_learner *learner, ictus_decision *decision) {
    if (learner->lead_off_left > 0) {
        learner->lead_off_left--;
        if (!learner->alarm.sounding) {
            learner->recorder.pipeline.alarm = (ictus_alarm){0};
            decision->seizure = false;
        }
        decision->faults |= ICTUS_FAULT_LEAD_OFF;
        decision->state = (uint8_t)ictus_alarm_state(&learner->recorder.pipeline.alarm, true);
    }
}

bool ictus_learner_feed(ictus_learner *learner, const int16_t *samples, uint32_t *count,
                        ictus_decision *decision) {
    learner->recorder.pipeline.confidence = learner->store.journal.root.settings.confidence;
    const bool decided = ictus_recorder_feed(&learner->recorder, samples, count, decision);
    if (decided) {
        add_lead_off(learner, decision);
        follow(learner, decision);
    }
    return decided;
}

static bool length_is_valid(uint32_t seizure_s) {
    return seizure_s >= ICTUS_MIN_SEIZURE_S && seizure_s <= ICTUS_MAX_SEIZURE_S;
}

static bool remembers(const ictus_learner *learner) {
    return learner->recorder.history.capacity > 0;
}

/* An alarm that the wearer calls wrong stops at once. */
static ictus_status reject(ictus_learner *learner, ictus_event *event) {
    const ictus_status status =
        remembers(learner) ? ictus_feedback_reject(learner, event) : ICTUS_NO_HISTORY;
    if ((status == ICTUS_OK || status == ICTUS_NO_HISTORY) && learner->alarm.sounding) {
        learner->recorder.pipeline.alarm = (ictus_alarm){0};
        end_alarm(learner);
    }
    return status;
}

ictus_status ictus_learner_act(ictus_learner *learner, ictus_action action, uint32_t seizure_s,
                               ictus_event *event) {
    const ictus_root *root = &learner->store.journal.root;
    *event = (ictus_event){.stream = root->streams};
    seizure_s = seizure_s ? seizure_s : root->settings.seizure_s;
    if (!length_is_valid(seizure_s)) {
        return ICTUS_BAD_REQUEST;
    }
    if (!learner->model.bytes) {
        return ICTUS_NO_MODEL;
    }
    switch (action) {
    case ICTUS_ACTION_PRESS:
        return remembers(learner) ? ictus_feedback_press(learner, seizure_s, event)
                                  : ICTUS_NO_HISTORY;
    case ICTUS_ACTION_CONFIRM:
        return remembers(learner) ? ictus_feedback_confirm(learner, seizure_s, event)
                                  : ICTUS_NO_HISTORY;
    case ICTUS_ACTION_REJECT:
        return reject(learner, event);
    case ICTUS_ACTION_UNDO:
        return ictus_feedback_undo(learner, event);
    case ICTUS_ACTION_FORGET:
        return ictus_feedback_forget(learner, event);
    default:
        return ICTUS_BAD_REQUEST;
    }
}

ictus_status ictus_learner_configure(ictus_learner *learner, ictus_settings settings) {
    ictus_journal *journal = &learner->store.journal;
    if (!length_is_valid(settings.seizure_s) || settings.learn_unconfirmed > 1 ||
        settings.published_search > 1 ||
        (settings.confidence > ICTUS_SCORE_ONE && settings.confidence != ICTUS_OWN_CONFIDENCE)) {
        return ICTUS_BAD_REQUEST;
    }
    if (memcmp(&settings, &journal->root.settings, sizeof settings) == 0) {
        return ICTUS_OK;
    }
    ictus_root root = journal->root;
    root.settings = settings;
    const ictus_event event = {.kind = ICTUS_EVENT_SETTINGS, .stream = root.streams};
    return ictus_journal_commit(journal, &event, &root);
}
