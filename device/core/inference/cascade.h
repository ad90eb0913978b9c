/* The self-aware cascade of Forooghifar and others. protocol/SPEC.md gives its bytes.
 *
 * Each level has a forest, which reads the features of that level and of those before it. Each but
 * the last also has a confidence forest, which votes on whether the first is right. The next level,
 * and the work of its features, is reached only if that confidence is under a threshold. */
#ifndef ICTUS_CASCADE_H
#define ICTUS_CASCADE_H

#include "base/reader.h"

/* As a threshold, this selects the one stored in the model. */
#define ICTUS_OWN_CONFIDENCE 65535

/* A body starts with this. */
typedef struct {
    uint16_t levels;
    uint16_t confidence; /* the threshold: 0 stops at level 1, and ICTUS_SCORE_ONE never stops */
    uint32_t length;     /* of the vector at the last level */
} ictus_cascade_header;
ICTUS_WIRE_SIZE(ictus_cascade_header, 8);

typedef struct {
    uint16_t score;
    uint8_t level; /* that gave it, from 1 */
} ictus_cascade_result;

/* Writes into the vector the features that `level` adds. */
typedef void ictus_cascade_fill(void *context, uint32_t level);

/* Checks that the whole of `body` is a cascade of `levels` levels, and every size and index in it.
 * Level n may read only the first `lengths[n - 1]` values of the vector. */
bool ictus_cascade_check(ictus_reader body, const uint32_t *lengths, uint8_t levels);

/* Runs a checked cascade on a vector that has level 1's features. It calls `fill` as it reaches
 * each later level; with none, the vector must be complete. */
ictus_cascade_result ictus_cascade_run(ictus_reader body, uint16_t confidence,
                                       const int16_t *vector, ictus_cascade_fill *fill,
                                       void *context);

#endif
