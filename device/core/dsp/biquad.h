/* One second-order section of a streaming filter, in transposed direct form II. */
#ifndef ICTUS_BIQUAD_H
#define ICTUS_BIQUAD_H

#include <stdbool.h>
#include <stdint.h>

#include "base/static_checks.h"

typedef struct {
    float b0, b1, b2, a1, a2;
} ictus_biquad;
ICTUS_WIRE_SIZE(ictus_biquad, 20);

typedef struct {
    float z1, z2;
} ictus_biquad_state;

/* Whether both poles lie inside the unit circle and no coefficient is huge or NaN. */
bool ictus_biquad_is_stable(const ictus_biquad *section);

/* Filters x in place, through each of the sections in turn. */
void ictus_biquad_run(const ictus_biquad *sections, ictus_biquad_state *states,
                      uint32_t section_count, float *x, uint32_t count);

/* Zeroes a state that has almost decayed. On a flat signal it would become subnormal, which some
 * processors compute a hundred times more slowly and others flush. */
void ictus_biquad_flush_small(ictus_biquad_state *state);

#endif
