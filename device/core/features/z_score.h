/* Standardises one channel's window. */
#ifndef ICTUS_Z_SCORE_H
#define ICTUS_Z_SCORE_H

#include "base/floats.h"

/* Added to the variance, so that a silent window has z-scores. */
#define Z_SCORE_FLOOR_UV2 0.25f

static inline void ictus_standardise(const float *x, uint32_t count, float *wave) {
    const float mean = ictus_sum(x, count) / (float)count;
    const float gain = 1.0f / sqrtf(ictus_variance(x, count, mean) + Z_SCORE_FLOOR_UV2);
    for (uint32_t i = 0; i < count; i++) {
        wave[i] = (x[i] - mean) * gain;
    }
}

#endif
