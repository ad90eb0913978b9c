/* How far each of a window's features has risen above its floor. A floor falls quickly to lower
 * values and climbs only slowly, so it stays with the wearer's background, and needs neither labels
 * nor a stream that starts without a seizure. */
#ifndef ICTUS_BASELINE_H
#define ICTUS_BASELINE_H

#include <stdbool.h>
#include <stdint.h>

/* Starts as all zeroes. */
typedef struct {
    uint32_t windows; /* that they have followed, until they have settled */
    int32_t levels[]; /* a floor a feature, in finer units than the feature's */
} ictus_baseline;

static inline uint32_t ictus_baseline_size(uint32_t count) {
    return (uint32_t)(sizeof(ictus_baseline) + count * sizeof(int32_t));
}

/* Gives each feature's rise in the feature's own units, and moves the floors if `follow` is set. */
void ictus_baseline_deltas(ictus_baseline *floors, const int16_t *features, uint32_t count,
                           bool follow, int16_t *rises);

#endif
