/* Full feature vectors of windows in the last hour, from which lessons are drawn.
 *
 * An hour of them would fill the RAM many times over, so they are thinned: kept densely where the
 * evidence is high or the detector saw a seizure, and sparsely elsewhere. Until the slots are full,
 * every second is kept. After that a window is taken only if it would not be the next to go, since
 * its features cost as much as everything else that a board does in a second. */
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
    /* As they were when an example was last evicted. */
    ictus_evidence_baseline baseline;
    uint32_t min_gap; /* the smallest that an eviction would leave, weighted by density */
} ictus_examples;

/* The capacity that goes with a history of this length. */
static inline uint32_t ictus_examples_capacity(uint32_t history_s) {
    const uint32_t wanted = ictus_max(history_s / ICTUS_SECONDS_PER_EXAMPLE, ICTUS_MIN_EXAMPLES);
    return history_s ? ictus_min(wanted, ICTUS_EXAMPLES) : 0;
}

/* Offers the window of the history's newest row. Returns NULL, or the example that it has become,
 * whose `codes` the caller writes. */
ictus_example *ictus_examples_offer(ictus_examples *examples, const ictus_history *history,
                                    const int16_t *vector, bool seizure);

#endif
