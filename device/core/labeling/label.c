#include "labeling/label.h"

void ictus_label_take(ictus_label *label, const ictus_examples *examples, const uint8_t *chosen,
                      bool seizure, uint32_t limit) {
    uint32_t offered = 0;
    for (uint32_t slot = 0; slot < examples->count; slot++) {
        offered += chosen[slot] != 0;
    }
    /* Bresenham's algorithm picks `wanted` of the `offered` examples at even spacing. */
    const uint32_t wanted = ictus_min(offered, limit);
    uint32_t error = offered / 2;
    for (uint32_t rank = 0; rank < examples->count; rank++) {
        const uint8_t slot = examples->order[rank];
        if (chosen[slot] && (error += wanted) >= offered) {
            error -= offered;
            label->examples[label->count] = examples->slots[slot];
            label->examples[label->count++].seizure = seizure;
        }
    }
}
