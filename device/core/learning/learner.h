/* A detector that learns its wearer: a recorder, the store, and the lessons that join them.
 *
 * A lesson runs between two calls of ictus_learner_feed and leaves the stream as it was, so a
 * board that buffers a second of samples loses none. It takes effect only once it is in flash. */
#ifndef ICTUS_LEARNER_H
#define ICTUS_LEARNER_H

#include "labeling/recorder.h"
#include "storage/store.h"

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

/* The stream's latest alarm. */
typedef struct {
    ictus_interval stretch; /* from its first seizure window to its last */
    bool sounding;
    bool unanswered;
    bool held_back;    /* by a mute, from latching */
    uint32_t presumed; /* the lesson that it gave with no answer, or 0 */
    uint32_t answer;   /* the lesson that answered it, or 0 */
} ictus_last_alarm;

typedef struct {
    const ictus_port *port;
    ictus_store store;
    ictus_model model;            /* with its own signatures; all zero if there is none */
    ictus_signatures *signatures; /* in RAM: the ones in use */
    ictus_recorder recorder;
    ictus_example examples[ICTUS_EXAMPLES];

    ictus_last_alarm alarm;
    bool muted;              /* the buzzer's to set */
    uint32_t now_s;          /* when the stream's latest window ended */
    ictus_event last_lesson; /* of this stream */
    uint32_t quiet_until_s;  /* no fault is logged before this */
    uint8_t lead_off_left;   /* windows still to come in which an electrode was loose */
} ictus_learner;

/* The RAM, and the bytes of signatures in flash, that a board needs for this model. */
uint32_t ictus_learner_ram(const ictus_model *model);
uint32_t ictus_learner_flash(const ictus_model *model);

/* ICTUS_OK, ICTUS_NO_RAM or ICTUS_NO_FLASH. */
ictus_status ictus_learner_fits(const ictus_port *port, const ictus_model *model);

/* Opens the store. There is no model yet. */
void ictus_learner_open(ictus_learner *learner, const ictus_port *port);

/* Takes a model that fits, with what it has learned before, and an empty history. */
void ictus_learner_use(ictus_learner *learner, const ictus_model *model);

/* Begins a stream with an empty history, and logs that. */
void ictus_learner_start(ictus_learner *learner);

/* As ictus_recorder_feed. It also logs alarms and faults, and latches an unmuted alarm. */
bool ictus_learner_feed(ictus_learner *learner, const int16_t *samples, uint32_t *count,
                        ictus_decision *decision);

/* Makes a fault of every window that holds the samples which are fed next. */
void ictus_learner_lead_off(ictus_learner *learner);

/* Carries out what the wearer said, and gives the event that was logged. A `seizure_s` of 0 stands
 * for the setting. */
ictus_status ictus_learner_act(ictus_learner *learner, ictus_action action, uint32_t seizure_s,
                               ictus_event *event);

ictus_status ictus_learner_configure(ictus_learner *learner, ictus_settings settings);

#endif
