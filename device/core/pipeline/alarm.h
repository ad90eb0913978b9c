/* Smooths a detector's scores, and raises and drops the alarm with hysteresis. */
#ifndef ICTUS_ALARM_H
#define ICTUS_ALARM_H

#include "base/reader.h"
#include "inference/score.h"

#define ICTUS_MAX_SMOOTHING 16

typedef enum {
    ICTUS_STATE_OK = 0,
    ICTUS_STATE_WARNING = 1, /* seizure activity, not yet for long enough */
    ICTUS_STATE_ALARM = 2,
    ICTUS_STATE_FAULT = 3, /* the signal cannot be trusted; never in place of an unmuted alarm */
    ICTUS_STATE_MUTED = 4  /* an alarm with no fault, during a mute; only in a board's replies */
} ictus_state;

/* A model's alarm block. All counts are decisions. */
typedef struct {
    uint16_t threshold;     /* a mean score above this is a seizure ... */
    uint16_t smoothing;     /* ... with the mean taken over this many scores */
    uint16_t raise_after;   /* seizure decisions in a row that raise the alarm */
    uint16_t release_after; /* other decisions in a row that end it */
} ictus_alarm_rule;
ICTUS_WIRE_SIZE(ictus_alarm_rule, 8);

/* A model of format 2 has an alarm block for each, in this order. One of format 1 has the first. */
typedef enum {
    ICTUS_SENSITIVITY_NORMAL = 0,
    ICTUS_SENSITIVITY_LOW = 1,
    ICTUS_SENSITIVITY_HIGH = 2
} ictus_sensitivity;
#define ICTUS_SENSITIVITIES 3

/* The user's choice of alarm rule. All zeroes is the model's normal one. */
typedef struct {
    uint8_t sensitivity;    /* an ictus_sensitivity */
    uint8_t min_duration_s; /* of seizure decisions that raise the alarm; 0 for the sensitivity's */
    uint16_t threshold;     /* under ICTUS_SCORE_ONE; 0 for the sensitivity's */
} ictus_operating_point;
ICTUS_WIRE_SIZE(ictus_operating_point, 4);

static inline bool ictus_operating_point_is_valid(ictus_operating_point point) {
    return point.sensitivity < ICTUS_SENSITIVITIES && point.threshold < ICTUS_SCORE_ONE;
}

/* Starts as all zeroes. */
typedef struct {
    uint16_t scores[ICTUS_MAX_SMOOTHING];
    uint16_t held, next; /* the ring buffer's count, and its next index */
    uint16_t seizure_run, quiet_run, unscored_run;
    bool raised;
} ictus_alarm;

/* Reads and checks `count` alarm blocks. Returns NULL unless each is valid and they differ only in
 * `threshold` and `raise_after`, which may change during a stream. */
const ictus_alarm_rule *ictus_alarm_rules_read(ictus_reader *reader, uint32_t count);

/* Takes a window's score. Returns whether the window is a seizure after smoothing. */
bool ictus_alarm_score(ictus_alarm *alarm, const ictus_alarm_rule *rule, uint16_t score);

/* Takes a window that could not be scored. A few of them, as when a seizure rails the amplifier,
 * leave the state as it is; `release_after` in a row reset it. */
void ictus_alarm_unscored(ictus_alarm *alarm, const ictus_alarm_rule *rule);

ictus_state ictus_alarm_state(const ictus_alarm *alarm, bool faulty);

#endif
