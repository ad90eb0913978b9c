/* A detector that adapts to its wearer: it runs a recorder, and keeps lessons in the store.
 *
 * A lesson runs between two calls of ictus_learner_feed and leaves the stream as it was, so a board
 * that buffers a second of samples loses none. It takes effect only once it is in flash. */
#ifndef ICTUS_LEARNER_H
#define ICTUS_LEARNER_H

#include "learning/learner_state.h"
#include "learning/port_check.h"

typedef enum {
    ICTUS_ACTION_NONE = 0,
    ICTUS_ACTION_PRESS = 1,   /* "I had a seizure" */
    ICTUS_ACTION_CONFIRM = 2, /* "that alarm was right" */
    ICTUS_ACTION_REJECT = 3,  /* "that alarm was wrong" */
    ICTUS_ACTION_UNDO = 4,
    ICTUS_ACTION_FORGET = 5,
    ICTUS_ACTION_ACKNOWLEDGE = 6, /* this and the next are for the board's buzzer */
    ICTUS_ACTION_MUTE = 7
} ictus_action;

/* The RAM besides the examples, and the bytes of signatures in flash, that this model needs. */
uint32_t ictus_learner_ram(const ictus_model *model, uint32_t history_s);
uint32_t ictus_learner_flash(const ictus_model *model);

/* ICTUS_OK, ICTUS_NO_RAM or ICTUS_NO_FLASH. */
ictus_status ictus_learner_fits(const ictus_port *port, const ictus_model *model);

/* Opens the store in the flash of `port`, which must outlive the learner. There is no model yet.
 * Returns ICTUS_BAD_PORT if ictus_learner_port_problem finds one, and the learner then takes no
 * model. */
ictus_status ictus_learner_open(ictus_learner *learner, const ictus_port *port);

/* Takes a model, with what it has learned before. Returns as ictus_learner_fits does, and changes
 * nothing if it does not fit. */
ictus_status ictus_learner_use(ictus_learner *learner, const ictus_model *model);

/* Begins a stream with an empty history, and logs that. Returns ICTUS_NO_MODEL if there is none. */
ictus_status ictus_learner_start(ictus_learner *learner);

/* As ictus_pipeline_feed, but it also stops at the end of each second. It logs alarms and faults,
 * and latches an unmuted alarm. Without a model it drops the samples. */
bool ictus_learner_feed(ictus_learner *learner, const int16_t *samples, uint32_t *count,
                        ictus_decision *decision);

/* Flags a lead-off fault in every window that holds the next samples. */
void ictus_learner_lead_off(ictus_learner *learner);

/* Handles the wearer's feedback, and writes the event that was logged. A `seizure_s` of 0 selects
 * the stored setting. */
ictus_status ictus_learner_act(ictus_learner *learner, ictus_action action, uint32_t seizure_s,
                               ictus_event *event);

/* Takes any lesson back, or the last one for 0. */
ictus_status ictus_learner_undo(ictus_learner *learner, uint32_t lesson, ictus_event *event);

/* What became of the lesson that an action has just logged. */
static inline ictus_verdict ictus_learner_verdict(const ictus_learner *learner) {
    return learner->verdict;
}

/* Stores the settings, which then apply at once. */
ictus_status ictus_learner_configure(ictus_learner *learner, ictus_settings settings);

static inline ictus_settings ictus_learner_settings(const ictus_learner *learner) {
    return ictus_store_root(&learner->store)->settings;
}

/* Returns the label `age` before the newest of ICTUS_RING_SEIZURES or ICTUS_RING_REJECTIONS, in
 * flash, or NULL if there is none or it is damaged. */
const ictus_label *ictus_learner_label(const ictus_learner *learner, uint32_t ring, uint32_t age);

/* Returns the oldest event in the log from `*number` on, and sets `*number` to its own. NULL if
 * there is none. */
const ictus_event *ictus_learner_event(const ictus_learner *learner, uint32_t *number);

#endif
