/* The learner's state, which learner.c and the feedback handlers share. */
#ifndef ICTUS_LEARNER_STATE_H
#define ICTUS_LEARNER_STATE_H

#include "labeling/recorder.h"
#include "learning/guard.h"
#include "storage/store.h"

/* The stream's latest alarm. */
typedef struct {
    ictus_interval interval; /* from its first seizure window to its last */
    bool active;
    bool unanswered;
    uint16_t delay_s;      /* in which it could be cancelled */
    uint32_t self_trained; /* the lesson that self-trained on it, or 0 */
    uint32_t answered_by;  /* the lesson that answered it, or 0 */
} ictus_last_alarm;

typedef struct {
    ictus_store store;            /* all zero if the port was refused */
    ictus_model model;            /* with its original signatures; all zero if there is none */
    ictus_signatures *signatures; /* in RAM: the ones in use */
    ictus_recorder recorder;

    ictus_last_alarm alarm;
    bool muted;             /* set by the buzzer */
    bool latch_deferred;    /* the latest alarm was raised during a mute and is unacknowledged */
    uint32_t now_s;         /* when the stream's latest window ended */
    ictus_verdict verdict;  /* on the latest lesson */
    uint32_t quiet_until_s; /* no fault is logged before this */
    uint8_t lead_off_left;  /* windows still to come in which an electrode was loose */
} ictus_learner;

static inline const ictus_port *ictus_learner_port(const ictus_learner *learner) {
    return learner->store.journal.port;
}

static inline const ictus_history *ictus_learner_history(const ictus_learner *learner) {
    return &learner->recorder.history;
}

static inline bool ictus_learner_in_alarm(const ictus_learner *learner) {
    return learner->alarm.active;
}

#endif
