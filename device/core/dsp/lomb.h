/* The Lomb-Scargle periodogram of values taken at uneven times, such as once a heartbeat. */
#ifndef ICTUS_LOMB_H
#define ICTUS_LOMB_H

#include <stdint.h>

#include "base/linkage.h"

/* Bin k lies at k + 1 hundredths of a hertz. */
#define ICTUS_LOMB_BINS 50
#define ICTUS_LOMB_BIN_HZ 0.01f

/* For each bin, sums over the values x of products with the cosine c and the sine s. */
typedef struct {
    struct {
        float xc, xs, cc, cs;
    } sums[ICTUS_LOMB_BINS];
} ictus_lomb_work;

/* Writes the one-sided power in each bin of x less its mean, so that a wave's bins add up to its
 * variance. There are at least two times, in rising order and at most 60 s apart. */
ICTUS_PRIVATE void ictus_lomb(const float *at_s, const float *x, uint32_t count,
                              ictus_lomb_work *work, float *power);

#endif
