#include "learning/learner.h"

#include <string.h>

#include "labeling/labeler.h"
#include "learning/feedback.h"

/* A loose electrode can make a fault every few seconds, which would wear the flash out. */
#define FAULT_LOG_INTERVAL_S 600

uint32_t ictus_learner_flash(const ictus_model *model) {
    return ictus_signatures_size(model->signatures, model->signatures->capacity);
}

uint32_t ictus_learner_ram(const ictus_model *model, uint32_t history_s) {
    return ictus_learner_flash(model) + ictus_recorder_ram(model, history_s);
}

ictus_status ictus_learner_fits(const ictus_port *port, const ictus_model *model) {
    if (ictus_learner_flash(model) > ictus_store_signatures_capacity(port)) {
        return ICTUS_NO_FLASH;
    }
    return ictus_learner_ram(model, port->history_s) > ictus_port_model_ram(port) ? ICTUS_NO_RAM
                                                                                  : ICTUS_OK;
}

ictus_status ictus_learner_open(ictus_learner *learner, const ictus_port *port) {
    memset(learner, 0, sizeof *learner);
    if (ictus_learner_port_problem(port)) {
        return ICTUS_BAD_PORT;
    }
    ictus_store_open(&learner->store, port);
    learner->signatures = port->ram;
    return ICTUS_OK;
}

/* The settings outlast a model, so they may name a sensitivity that this one lacks. */
static void apply_settings(ictus_learner *learner) {
    const ictus_settings *settings = &ictus_store_root(&learner->store)->settings;
    ictus_operating_point point = settings->point;
    if (point.sensitivity >= learner->model.sensitivities) {
        point.sensitivity = ICTUS_SENSITIVITY_NORMAL;
    }
    ictus_pipeline_set_operating_point(&learner->recorder.pipeline, point);
    ictus_recorder_set_confidence(&learner->recorder, settings->confidence);
}

static void clear_stream(ictus_learner *learner) {
    const ictus_port *port = ictus_learner_port(learner);
    void *examples =
        port->examples ? port->examples : (uint8_t *)port->ram + ictus_port_model_ram(port);
    ictus_model updated = learner->model;
    updated.signatures = learner->signatures;
    ictus_recorder_start(&learner->recorder, &updated, port->history_s, examples,
                         (uint8_t *)learner->signatures + ictus_learner_flash(&updated));
    apply_settings(learner);
    learner->alarm = (ictus_last_alarm){0};
    learner->latch_deferred = false;
    learner->now_s = learner->quiet_until_s = 0;
    learner->lead_off_left = 0;
}

ictus_status ictus_learner_use(ictus_learner *learner, const ictus_model *model) {
    const ictus_port *port = ictus_learner_port(learner);
    const ictus_status status = port ? ictus_learner_fits(port, model) : ICTUS_BAD_PORT;
    if (status == ICTUS_OK) {
        learner->model = *model;
        ictus_feedback_restore(learner, ICTUS_EVERY_LESSON);
        clear_stream(learner);
    }
    return status;
}

ictus_status ictus_learner_start(ictus_learner *learner) {
    if (!learner->model.bytes) {
        return ICTUS_NO_MODEL;
    }
    clear_stream(learner);
    ictus_store_begin_stream(&learner->store, learner->model.crc);
    return ICTUS_OK;
}

/* Whole steps are multiplied out last, so that nothing overflows before the seconds do. */
static uint32_t seconds_of(const ictus_signal *signal, uint32_t steps, uint32_t samples) {
    return steps / signal->rate_hz * signal->step +
           (steps % signal->rate_hz * signal->step + samples) / signal->rate_hz;
}

static void log_alarm(ictus_learner *learner, ictus_event_kind kind, uint8_t detail,
                      uint32_t subject) {
    const ictus_interval interval = learner->alarm.interval;
    ictus_store_log(&learner->store, &(ictus_event){.kind = (uint8_t)kind,
                                                    .detail = detail,
                                                    .onset_s = interval.onset_s,
                                                    .end_s = interval.end_s,
                                                    .subject = subject});
}

static void end_alarm(ictus_learner *learner, ictus_alarm_end how) {
    learner->alarm.active = false;
    log_alarm(learner, ICTUS_EVENT_ALARM_END, (uint8_t)how, 0);
}

static void track_decision(ictus_learner *learner, const ictus_decision *decision) {
    const ictus_model *model = &learner->model;
    const ictus_pipeline *pipeline = &learner->recorder.pipeline;
    ictus_last_alarm *alarm = &learner->alarm;
    const uint32_t now_s = seconds_of(model->signal, decision->index, model->signal->window);
    learner->now_s = now_s;
    if (decision->state == ICTUS_STATE_ALARM && !alarm->active) {
        const uint32_t first = decision->index + 1 - pipeline->rule.raise_after;
        *alarm = (ictus_last_alarm){
            {seconds_of(model->signal, first, 0), now_s}, .active = true, .unanswered = true};
        learner->latch_deferred = learner->muted;
        if (!learner->muted) {
            /* A wearer who has not answered the last alarm may be unable to. */
            const ictus_root *root = ictus_store_root(&learner->store);
            alarm->delay_s = root->latched ? 0 : root->settings.cancel_delay_s;
            ictus_store_set_latch(&learner->store, true);
        }
        log_alarm(learner, ICTUS_EVENT_ALARM, learner->muted, alarm->delay_s);
    } else if (decision->state == ICTUS_STATE_ALARM && decision->seizure) {
        alarm->interval.end_s = now_s;
    } else if (decision->state != ICTUS_STATE_ALARM && alarm->active) {
        /* With no signal, nothing says how long it lasted, or that an artefact did not raise it. */
        const bool over = pipeline->vector != NULL;
        end_alarm(learner, over ? ICTUS_ALARM_END_OVER : ICTUS_ALARM_END_SIGNAL_LOST);
        if (over && alarm->unanswered &&
            ictus_store_root(&learner->store)->settings.learn_unconfirmed) {
            ictus_feedback_self_train(learner);
        }
    }
    if (decision->faults && now_s >= learner->quiet_until_s) {
        learner->quiet_until_s = now_s + FAULT_LOG_INTERVAL_S;
        ictus_store_log(&learner->store, &(ictus_event){.kind = ICTUS_EVENT_FAULT,
                                                        .detail = decision->faults,
                                                        .onset_s = now_s,
                                                        .end_s = now_s});
    }
}

void ictus_learner_lead_off(ictus_learner *learner) {
    if (learner->model.bytes) {
        learner->lead_off_left = (uint8_t)ictus_recorder_windows_ahead(&learner->recorder);
    }
}

/* To most detectors an incomplete montage can look like a seizure, so it may keep an alarm up but
 * not raise one. */
static void add_lead_off(ictus_learner *learner, ictus_decision *decision) {
    if (learner->lead_off_left > 0) {
        learner->lead_off_left--;
        if (!learner->alarm.active && !learner->model.detector->tolerates_dropouts) {
            decision->state = ICTUS_STATE_FAULT;
            ictus_recorder_clear_alarm(&learner->recorder);
            decision->seizure = false;
        }
        decision->faults |= ICTUS_FAULT_LEAD_OFF;
        if (decision->state != ICTUS_STATE_ALARM) {
            decision->state = ICTUS_STATE_FAULT;
        }
    }
}

bool ictus_learner_feed(ictus_learner *learner, const int16_t *samples, uint32_t *count,
                        ictus_decision *decision) {
    const bool decided =
        learner->model.bytes && ictus_recorder_feed(&learner->recorder, samples, count, decision);
    if (decided) {
        add_lead_off(learner, decision);
        track_decision(learner, decision);
    }
    return decided;
}

static bool length_is_valid(uint32_t seizure_s) {
    return seizure_s >= ICTUS_MIN_SEIZURE_S && seizure_s <= ICTUS_MAX_SEIZURE_S;
}

/* A rejected alarm stops at once. */
static ictus_status reject_alarm(ictus_learner *learner, ictus_event *event) {
    const ictus_status status = ictus_feedback_reject(learner, event);
    if ((status == ICTUS_OK || status == ICTUS_NO_HISTORY) && learner->alarm.active) {
        ictus_recorder_clear_alarm(&learner->recorder);
        end_alarm(learner, ICTUS_ALARM_END_OVER);
    }
    return status;
}

ictus_status ictus_learner_act(ictus_learner *learner, ictus_action action, uint32_t seizure_s,
                               ictus_event *event) {
    const ictus_root *root = ictus_store_root(&learner->store);
    *event = (ictus_event){.stream = root->streams};
    seizure_s = seizure_s ? seizure_s : root->settings.seizure_s;
    if (!ictus_learner_port(learner)) {
        return ICTUS_BAD_PORT;
    }
    if (!length_is_valid(seizure_s)) {
        return ICTUS_BAD_REQUEST;
    }
    if (!learner->model.bytes) {
        return ICTUS_NO_MODEL;
    }
    switch (action) {
    case ICTUS_ACTION_PRESS:
        return ictus_feedback_press(learner, seizure_s, event);
    case ICTUS_ACTION_CONFIRM:
        return ictus_feedback_confirm(learner, seizure_s, event);
    case ICTUS_ACTION_REJECT:
        return reject_alarm(learner, event);
    case ICTUS_ACTION_UNDO:
        return ictus_feedback_undo(learner, 0, event);
    case ICTUS_ACTION_FORGET:
        return ictus_feedback_forget(learner, event);
    default:
        return ICTUS_BAD_REQUEST;
    }
}

ictus_status ictus_learner_undo(ictus_learner *learner, uint32_t lesson, ictus_event *event) {
    *event = (ictus_event){.stream = ictus_store_root(&learner->store)->streams};
    return learner->model.bytes ? ictus_feedback_undo(learner, lesson, event) : ICTUS_NO_MODEL;
}

ictus_status ictus_learner_configure(ictus_learner *learner, ictus_settings settings) {
    if (!ictus_learner_port(learner)) {
        return ICTUS_BAD_PORT;
    }
    if (!length_is_valid(settings.seizure_s) || settings.learn_unconfirmed > 1 ||
        settings.published_search > 1 || !ictus_operating_point_is_valid(settings.point) ||
        settings.cancel_delay_s > ICTUS_MAX_DELAY_S ||
        settings.cancel_delay_s % ICTUS_DELAY_STEP_S ||
        (settings.confidence > ICTUS_SCORE_ONE && settings.confidence != ICTUS_OWN_CONFIDENCE)) {
        return ICTUS_BAD_REQUEST;
    }
    const ictus_status status = ictus_store_configure(&learner->store, settings);
    if (learner->model.bytes) {
        apply_settings(learner);
    }
    return status;
}

const ictus_label *ictus_learner_label(const ictus_learner *learner, uint32_t ring, uint32_t age) {
    if (ring != ICTUS_RING_SEIZURES && ring != ICTUS_RING_REJECTIONS) {
        return NULL;
    }
    const ictus_store *store = &learner->store;
    const ictus_record *record =
        ictus_slot_ring_get(&store->rings[ring], ictus_store_root(store)->next[ring], age);
    const ictus_label *label = record ? (const ictus_label *)(record + 1) : NULL;
    return label && label->count <= ICTUS_SEIZURE_EXAMPLES &&
                   ictus_label_size(label) == record->size
               ? label
               : NULL;
}

const ictus_event *ictus_learner_event(const ictus_learner *learner, uint32_t *number) {
    return ictus_learner_port(learner) ? ictus_journal_read(&learner->store.journal, number) : NULL;
}
