/* A detector that adapts to its wearer: it runs a recorder, and keeps lessons in the store.
 *
 * A lesson runs between two calls of ictus_learner_feed and leaves the stream as it was, so a board
 * that buffers a second of samples loses none. It takes effect only once it is in flash. */
#ifndef ICTUS_LEARNER_H
#define ICTUS_LEARNER_H

#include "learning/learner_state.h"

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

/* The RAM, and the bytes of signatures in flash, that a board needs for this model. */
uint32_t ictus_learner_ram(const ictus_model *model);
uint32_t ictus_learner_flash(const ictus_model *model);

/* ICTUS_OK, ICTUS_NO_RAM or ICTUS_NO_FLASH. */
ictus_status ictus_learner_fits(const ictus_port *port, const ictus_model *model);

/* Takes an open store, and the port's RAM. There is no model yet. */
void ictus_learner_open(ictus_learner *learner, ictus_store *store, const ictus_port *port);

/* Takes a model that fits, with what it has learned before, and an empty history. */
void ictus_learner_use(ictus_learner *learner, const ictus_model *model);

/* Begins a stream with an empty history, and logs that. */
void ictus_learner_start(ictus_learner *learner);

/* As ictus_recorder_feed. It also logs alarms and faults, and latches an unmuted alarm. */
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

#endif
