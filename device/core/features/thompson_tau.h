/* The modified Thompson tau test, which finds RR intervals distorted by a missed or false beat. */
#ifndef ICTUS_THOMPSON_TAU_H
#define ICTUS_THOMPSON_TAU_H

#include <stdbool.h>
#include <stdint.h>

#include "base/linkage.h"

/* Drops the interval furthest from the mean for as long as it is an outlier at the 5% level. Sets
 * `kept` for each interval, and returns how many are. They are in samples, none is 0, and they add
 * up to less than 2^16, as those of ictus_qrs_detector do. */
ICTUS_PRIVATE uint32_t ictus_thompson_tau(const uint16_t *intervals, uint32_t count, bool *kept);

#endif
