/* The entropies of e-Glass, on short runs of wavelet coefficients. */
#ifndef ICTUS_ENTROPY_H
#define ICTUS_ENTROPY_H

#include <stdint.h>

#include "base/linkage.h"

#define ICTUS_ENTROPY_MAX_VALUES 136
#define ICTUS_PERMUTATION_ENTROPIES 3
#define ICTUS_POWER_ENTROPIES 3
#define ICTUS_PATTERNS 5040 /* the orderings of seven values */

typedef struct {
    uint32_t keys[ICTUS_ENTROPY_MAX_VALUES + 6];
    uint16_t patterns[3 * ICTUS_ENTROPY_MAX_VALUES]; /* [order][value] */
    uint8_t histogram[ICTUS_PATTERNS];
} ictus_permutation_work;

/* Permutation entropy in bits of orders 3, 5 and 7, for 7 to ICTUS_ENTROPY_MAX_VALUES values.
 * Of two equal values the earlier ranks lower. */
ICTUS_PRIVATE void ictus_permutation_entropies(const float *x, uint32_t count,
                                               ictus_permutation_work *work, float out[3]);

/* Sample entropy in nats, with m = 2 and a tolerance of 0.2 and of 0.35 standard deviations. With
 * no match it is the largest value that one match could give: the log of the number of pairs. */
ICTUS_PRIVATE void ictus_sample_entropies(const float *x, uint32_t count, float out[2]);

/* Shannon and Renyi entropy in bits, and Tsallis entropy, of x^2 / sum(x^2), with q = 2. All are 0
 * for a silent x. */
ICTUS_PRIVATE void ictus_power_entropies(const float *x, uint32_t count, float out[3]);

/* The second of those alone, with no logarithm for each value. */
ICTUS_PRIVATE float ictus_renyi_entropy(const float *x, uint32_t count);

#endif
