/* The ECG detector: a cascade of two levels on the beats of the last minute. */
#ifndef ICTUS_ECG_H
#define ICTUS_ECG_H

#include "features/hrv.h"
#include "pipeline/detector.h"

/* The vector's length at each level. Level 1 has the rhythm's features and then their rises. */
#define ICTUS_ECG_LEVEL_1 (2 * ICTUS_RHYTHM_FEATURES)
#define ICTUS_ECG_LEVEL_2 (ICTUS_ECG_LEVEL_1 + ICTUS_SPECTRAL_FEATURES + ICTUS_BREATHING_FEATURES)

typedef struct {
    ictus_heartbeats normal;
    union {
        struct {
            uint16_t intervals[ICTUS_HRV_MAX_BEATS];
            bool kept[ICTUS_HRV_MAX_BEATS];
        } tau;
        ictus_hrv_work heart;
    } work;
    int16_t vector[ICTUS_ECG_LEVEL_2];
} ictus_ecg_scratch;

/* Only its `check` reads the model, so a trainer can get vectors before there is one. */
extern const ictus_detector ictus_ecg;

#endif
