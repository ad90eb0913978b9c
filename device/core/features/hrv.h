/* The ECG detector's features, from a window's normal beats. docs/reference/ecg.md lists them in
 * order. */
#ifndef ICTUS_HRV_H
#define ICTUS_HRV_H

#include "dsp/lomb.h"
#include "dsp/wavelet.h"
#include "features/entropy.h"
#include "features/multifractal.h"

#define ICTUS_HRV_MAX_BEATS 300 /* a minute of them, 200 ms apart */

#define ICTUS_RHYTHM_FEATURES 10
#define ICTUS_SPECTRAL_FEATURES 8
#define ICTUS_BREATHING_FEATURES 29

/* Features are Q5.10, and those with a unit are base-2 logarithms. */
#define ICTUS_HRV_ONE 1024

/* Breathing is resampled to this many even steps, about two a second. */
#define ICTUS_BREATH_STEPS 128

/* At least three beats, in rising order and within 60 s, each with the interval that it ends. */
typedef struct {
    uint32_t count;
    float at_s[ICTUS_HRV_MAX_BEATS];
    float interval_ms[ICTUS_HRV_MAX_BEATS];
    float area[ICTUS_HRV_MAX_BEATS];
} ictus_heartbeats;

typedef union {
    struct {
        ictus_lomb_work work;
        float power[ICTUS_LOMB_BINS];
    } lomb;
    float multifractal[ICTUS_MULTIFRACTAL_WORK(ICTUS_HRV_MAX_BEATS)];
    struct {
        float approximations[2][ICTUS_BREATH_STEPS];
        float detail[ICTUS_BREATH_STEPS];
        ictus_permutation_work permutation;
    } wavelet;
} ictus_hrv_work;

/* The intervals' statistics and their Lorenz plot. */
ICTUS_PRIVATE void ictus_rhythm_features(const ictus_heartbeats *beats, int16_t *features);

/* The intervals' band powers and their multifractal spectrum. */
ICTUS_PRIVATE void ictus_spectral_features(const ictus_heartbeats *beats, ictus_hrv_work *work,
                                           int16_t *features);

/* Band powers and wavelet entropies of the beats' areas, which swing with each breath. */
ICTUS_PRIVATE void ictus_breathing_features(const ictus_heartbeats *beats, ictus_hrv_work *work,
                                            int16_t *features);

#endif
