/* What a detector gives the core. A new one is a file that defines an ictus_detector and a line in
 * detector.c. */
#ifndef ICTUS_DETECTOR_H
#define ICTUS_DETECTOR_H

#include "pipeline/model.h"

struct ictus_detector {
    uint16_t id; /* below 32 */

    /* Its vector starts with each channel's e-Glass features, which a board can then reuse. */
    bool gives_eglass;

    /* Checks every size and index in a model's body, and that its signatures suit it. Gives the
     * scratch memory that `describe` needs, in bytes. The others take checked models only. */
    bool (*check)(const ictus_model *model, uint32_t *scratch_size);

    /* The bytes that it keeps from one window to the next, a multiple of 4. NULL if none. */
    uint32_t (*state_size)(const ictus_model *model);

    /* Returns a window's vector, inside `scratch`, which keeps nothing between calls. `state` is
     * all zeroes when a stream begins. Both are aligned to 4. A window with a fault must change
     * no vector of a window without one. If it finds nothing to score, it adds its own fault to the
     * window and returns NULL. */
    const int16_t *(*describe)(const ictus_model *model, ictus_window *window, void *state,
                               void *scratch);

    /* Scores a vector from 0 to ICTUS_SCORE_ONE, and names the nearest signature if it has any. */
    uint16_t (*score)(const ictus_model *model, const int16_t *vector, ictus_match *match);

    /* A cascade has this in place of `score`, and a body that ictus_cascade_check accepts. Its
     * `describe` gives level 1's features. This adds those of level 2 or a later one to that
     * vector, with `scratch` as the call before left it. Since it is not called for every window,
     * it may only read the state. */
    void (*deepen)(const ictus_model *model, const ictus_window *window, const void *state,
                   void *scratch, uint32_t level);

    /* Changes a copy of the signatures that has room for their capacity. NULL if it has none. */
    void (*learn)(ictus_signatures *set, const ictus_batch *batch);
};

/* Returns NULL if this core has no such detector. */
const ictus_detector *ictus_detector_find(uint16_t id);

/* Bit n is set if this core has the detector with id n. */
uint32_t ictus_detector_mask(void);

#endif
