/* The forest detector: trees that vote on every channel's e-Glass features and their rises. */
#include "detectors/forest.h"

#include "features/baseline.h"
#include "features/eglass.h"
#include "inference/trees.h"
#include "pipeline/detector.h"

typedef struct {
    ictus_eglass_work work;
    int16_t vector[]; /* the features, and then their rises */
} forest_scratch;

/* The features' floors follow it. */
typedef struct {
    uint32_t end; /* of the last window that had no fault, in samples */
    ictus_eglass_kept channels[];
} forest_state;

static uint32_t feature_count(const ictus_model *model) {
    return model->signal->channels * (uint32_t)ICTUS_EGLASS_FEATURES;
}

static uint32_t state_size(const ictus_model *model) {
    return (uint32_t)(sizeof(forest_state) + model->signal->channels * sizeof(ictus_eglass_kept)) +
           ictus_baseline_size(feature_count(model));
}

bool ictus_forest_suits(const ictus_model *model) {
    const ictus_signal *signal = model->signal;
    return signal->rate_hz == ICTUS_EGLASS_RATE_HZ && signal->window == ICTUS_EGLASS_SAMPLES &&
           signal->decimation == 1 && model->signatures->length == 0 &&
           model->signatures->capacity == 0;
}

static bool check(const ictus_model *model, uint32_t *scratch_size) {
    const uint32_t length = 2 * feature_count(model);
    *scratch_size = (uint32_t)(sizeof(forest_scratch) + length * sizeof(int16_t));
    ictus_reader body = model->body;
    return ictus_forest_suits(model) && ictus_trees_check(&body, length) && body.left == 0;
}

static const int16_t *describe(const ictus_model *model, ictus_window *window, void *state,
                               void *memory) {
    forest_scratch *scratch = memory;
    forest_state *kept = state;
    const uint32_t channels = model->signal->channels, count = feature_count(model);
    const uint32_t end = window->start + ICTUS_EGLASS_SAMPLES;
    for (uint32_t c = 0; c < channels; c++) {
        int16_t *features = scratch->vector + c * ICTUS_EGLASS_FEATURES;
        if (window->faults) {
            ictus_eglass_features(window->channels[c], &scratch->work, features);
        } else {
            ictus_eglass_slide(window->channels[c], end - kept->end, &kept->channels[c],
                               &scratch->work, features);
        }
    }
    kept->end = window->faults ? kept->end : end;
    ictus_baseline *floors = (ictus_baseline *)(kept->channels + channels);
    ictus_baseline_deltas(floors, scratch->vector, count, !window->faults, scratch->vector + count);
    return scratch->vector;
}

static uint16_t score(const ictus_model *model, const int16_t *vector, ictus_match *match) {
    (void)match;
    ictus_reader body = model->body;
    return ictus_trees_score(&body, vector);
}

const ictus_detector ictus_forest = {.id = 1,
                                     .gives_eglass = true,
                                     .check = check,
                                     .state_size = state_size,
                                     .describe = describe,
                                     .score = score};
