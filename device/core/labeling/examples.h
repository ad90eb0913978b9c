/* Full feature vectors of windows in the last hour, from which lessons are drawn.
 *
 * An hour of them would fill the RAM many times over, so they are thinned: kept densely where the
 * evidence is high or the detector saw a seizure, and sparsely elsewhere. Until the slots are full,
 * every second is kept. */
#ifndef ICTUS_EXAMPLES_H
#define ICTUS_EXAMPLES_H

#include "labeling/history.h"

#define ICTUS_EXAMPLES 144 /* at most */
#define ICTUS_MIN_EXAMPLES 16
#define ICTUS_SECONDS_PER_EXAMPLE 6

typedef struct {
    uint32_t second; /* its row in the history */
    uint8_t seizure; /* the detector's decision here; the wearer's class in a label */
    uint8_t reserved;
    uint8_t codes[ICTUS_QUANTISED_FEATURES];
} ictus_example;
ICTUS_WIRE_SIZE(ictus_example, 132);

typedef struct {
    ictus_example *slots;
    int16_t *vectors; /* [slot][length]: the detector's vector for each */
    uint32_t length, capacity;
    uint32_t count;                /* slots in use, from 0 */
    uint8_t order[ICTUS_EXAMPLES]; /* those slots, oldest first */
} ictus_examples;

/* The capacity that goes with a history of this length. */
static inline uint32_t ictus_examples_capacity(uint32_t history_s) {
    const uint32_t wanted = ictus_max(history_s / ICTUS_SECONDS_PER_EXAMPLE, ICTUS_MIN_EXAMPLES);
    return history_s ? ictus_min(wanted, ICTUS_EXAMPLES) : 0;
}

/* Adds the window of the history's newest row. */
void ictus_examples_add(ictus_examples *examples, const ictus_history *history,
                        const uint8_t *codes, const int16_t *vector, bool seizure);

#endif
