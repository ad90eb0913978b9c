#include "inference/cascade.h"

#include "inference/trees.h"

bool ictus_cascade_check(ictus_reader body, const uint32_t *lengths, uint8_t levels) {
    const ictus_cascade_header *header = ictus_take(&body, 1, sizeof *header);
    bool valid = header && levels > 0 && header->levels == levels &&
                 header->length == lengths[levels - 1] && header->confidence <= ICTUS_SCORE_ONE;
    for (uint32_t level = 1; valid && level <= levels; level++) {
        valid = ictus_trees_check(&body, lengths[level - 1]) &&
                (level == levels || ictus_trees_check(&body, lengths[level - 1]));
    }
    return valid && body.left == 0;
}

ictus_cascade_result ictus_cascade_run(ictus_reader body, uint16_t confidence,
                                       const int16_t *vector, ictus_cascade_fill *fill,
                                       void *context) {
    const ictus_cascade_header *header = ictus_take(&body, 1, sizeof *header);
    const uint16_t needed = confidence == ICTUS_OWN_CONFIDENCE ? header->confidence : confidence;
    for (uint8_t level = 1;; level++) {
        const uint16_t score = ictus_trees_score(&body, vector);
        if (level == header->levels ||
            (ictus_trees_score(&body, vector) >= needed && needed < ICTUS_SCORE_ONE)) {
            return (ictus_cascade_result){score, level};
        }
        if (fill) {
            fill(context, level + 1u);
        }
    }
}
