#include "labeling/label.h"

void ictus_label_take(ictus_label *label, const ictus_examples *examples, const uint8_t *chosen,
                      bool seizure, uint32_t most) {
    uint32_t offered = 0;
    for (uint32_t place = 0; place < examples->count; place++) {
        offered += chosen[place] != 0;
    }
    /* As in Bresenham's line: each earns `wanted`, and is taken if `offered` has been saved up. */
    const uint32_t wanted = ictus_min(offered, most);
    uint32_t saved = offered / 2;
    for (uint32_t rank = 0; rank < examples->count; rank++) {
        const uint8_t place = examples->order[rank];
        if (chosen[place] && (saved += wanted) >= offered) {
            saved -= offered;
            label->examples[label->count] = examples->places[place];
            label->examples[label->count++].seizure = seizure;
        }
    }
}
