/* A label: a stored seizure or rejected alarm, with its time and examples to train on. */
#ifndef ICTUS_LABEL_H
#define ICTUS_LABEL_H

#include "labeling/examples.h"

/* As many as fit a label's slot in flash. */
#define ICTUS_SEIZURE_EXAMPLES 76
#define ICTUS_REJECTION_EXAMPLES 14

typedef struct {
    uint32_t lesson;
    uint32_t stream;
    ictus_interval interval;
    uint8_t origin;  /* an ictus_origin */
    uint8_t verdict; /* an ictus_verdict */
    uint16_t count;
    char channels[2][ICTUS_LABEL_SIZE];
    ictus_example examples[ICTUS_SEIZURE_EXAMPLES]; /* only `count` are stored */
} ictus_label;

/* Appends at most `limit` of the chosen examples, evenly spread, as windows of this class. `chosen`
 * is indexed by slot. */
void ictus_label_take(ictus_label *label, const ictus_examples *examples, const uint8_t *chosen,
                      bool seizure, uint32_t limit);

static inline uint32_t ictus_label_size(const ictus_label *label) {
    return (uint32_t)(offsetof(ictus_label, examples) + label->count * sizeof(ictus_example));
}

#endif
