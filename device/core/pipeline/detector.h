/* The interface between a detector and the pipeline. A new detector is a file in detectors/ that
 * defines an ictus_detector, with a line in detectors/table.c and in ictus.c.
 *
 * To get training features before there is a model, the trainer calls `layout`, `extract` and
 * `extract_level` on a model that has a signal block, no signatures and an empty body. */
#ifndef ICTUS_DETECTOR_H
#define ICTUS_DETECTOR_H

#include "base/linkage.h"
#include "inference/signatures.h"
#include "pipeline/windower.h"

#define ICTUS_MAX_LEVELS 4

/* A build that only detects may set this to 0, which leaves out the code that changes signatures.
 */
#ifndef ICTUS_LESSONS
#define ICTUS_LESSONS 1
#endif

typedef struct ictus_model ictus_model;

/* A detector's memory and feature vector, for one model. */
typedef struct {
    uint32_t state_size;                /* bytes kept between windows; a multiple of 4 */
    uint32_t scratch_size;              /* bytes used within a window */
    uint32_t lengths[ICTUS_MAX_LEVELS]; /* of the vector at each level, and then 0 */
} ictus_detector_layout;

typedef struct ictus_detector {
    uint16_t id; /* below 32 */

    /* Its vector starts with each channel's e-Glass features, which the history can then reuse. */
    bool gives_eglass;

    /* It was trained to work on one channel and through brief faults. So the pipeline bridges short
     * dropouts, a loose electrode does not stop it from raising an alarm, and its state follows
     * every window that it scores. In other detectors, a window with a fault must not affect the
     * vector of any window without one. */
    bool tolerates_dropouts;

    /* A window that scores less is almost never part of a seizure, even of one that it misses, so
     * the labeler passes it over. 0 if its scores cannot tell. */
    uint16_t calm_below;

    /* Fills in the layout. Returns false if the detector cannot run on the model's signal. */
    bool (*layout)(const ictus_model *model, ictus_detector_layout *layout);

    /* Checks every size and index in the model's body, and that its signatures fit the layout. */
    bool (*check)(const ictus_model *model, const ictus_detector_layout *layout);

    /* Returns a window's feature vector, inside `scratch`, which keeps nothing between calls.
     * `state` is zeroed when a stream begins and after a long gap. Both are aligned to 4. If there
     * is nothing to score, it adds its own fault to the window and returns NULL. */
    const int16_t *(*extract)(const ictus_model *model, ictus_window *window, void *state,
                              void *scratch);

    /* Scores a vector from 0 to ICTUS_SCORE_ONE, and reports the nearest signature, if any. */
    uint16_t (*score)(const ictus_model *model, const int16_t *vector, ictus_match *match);

    /* A cascade has this in place of `score`, and a body that ictus_cascade_check accepts. Its
     * `extract` gives level 1's features. This appends those of level 2 or a later one, with
     * `scratch` as the previous call left it. It is not called for every window, so it may only
     * read the state. */
    void (*extract_level)(const ictus_model *model, const ictus_window *window, const void *state,
                          void *scratch, uint32_t level);

    /* Updates a copy of the signatures that has room for their capacity. NULL if it has none. */
    void (*learn)(ictus_signatures *set, const ictus_batch *batch);

    /* Sets the radii of inference/adjustment.h, after any change to such a copy. NULL if its
     * signatures have none. */
    void (*set_radii)(const ictus_model *model, ictus_signatures *set);
} ictus_detector;

/* Returns NULL if this core has no such detector. */
const ictus_detector *ictus_detector_find(uint16_t id);

/* Bit n is set if this core has the detector with id n. */
uint32_t ictus_detector_mask(void);

#endif
