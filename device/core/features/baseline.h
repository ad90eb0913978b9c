/* Each feature's delta from its baseline. A baseline falls quickly to lower values and rises only
 * slowly, so it tracks the wearer's background, and needs neither annotations nor a stream that
 * starts without a seizure. */
#ifndef ICTUS_BASELINE_H
#define ICTUS_BASELINE_H

#include <stdbool.h>
#include <stdint.h>

#include "base/linkage.h"

/* Starts as all zeroes. */
typedef struct {
    uint32_t windows; /* averaged so far, up to SETTLING_WINDOWS */
    int32_t levels[]; /* one a feature, in finer units than the feature's */
} ictus_baseline;

static inline uint32_t ictus_baseline_size(uint32_t count) {
    return (uint32_t)(sizeof(ictus_baseline) + count * sizeof(int32_t));
}

/* Writes each feature's delta in its own units, and moves the baseline if `update` is set. */
ICTUS_PRIVATE void ictus_baseline_deltas(ictus_baseline *baseline, const int16_t *features,
                                         uint32_t count, bool update, int16_t *deltas);

#endif
