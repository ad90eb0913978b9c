/* The forest detector: trees that vote on every channel's e-Glass features and their deltas. */
#include "features/baseline.h"
#include "features/eglass.h"
#include "inference/trees.h"
#include "pipeline/model.h"

typedef struct {
    ictus_eglass_work work;
    int16_t vector[]; /* the features, and then their deltas */
} forest_scratch;

/* The features' baseline follows it in memory. */
typedef struct {
    uint32_t end; /* of the last window that had no fault, in samples */
    ictus_eglass_cache channels[];
} forest_state;

static bool forest_layout(const ictus_model *model, ictus_detector_layout *layout) {
    const uint32_t channels = model->signal->channels, count = channels * ICTUS_EGLASS_FEATURES;
    *layout = (ictus_detector_layout){
        .state_size = (uint32_t)(sizeof(forest_state) + channels * sizeof(ictus_eglass_cache)) +
                      ictus_baseline_size(count),
        .scratch_size = (uint32_t)(sizeof(forest_scratch) + 2 * count * sizeof(int16_t)),
        .lengths = {2 * count}};
    return ictus_signal_is(model->signal, ICTUS_EGLASS_RATE_HZ, ICTUS_EGLASS_SAMPLES);
}

static bool forest_check(const ictus_model *model, const ictus_detector_layout *layout) {
    ictus_reader body = model->body;
    return ictus_signatures_unused(model->signatures) &&
           ictus_trees_check(&body, layout->lengths[0]) && body.left == 0;
}

static const int16_t *forest_extract(const ictus_model *model, ictus_window *window, void *state,
                                     void *memory) {
    forest_scratch *scratch = memory;
    forest_state *previous = state;
    const uint32_t channels = model->signal->channels, count = channels * ICTUS_EGLASS_FEATURES;
    const uint32_t end = window->start + ICTUS_EGLASS_SAMPLES;
    for (uint32_t c = 0; c < channels; c++) {
        int16_t *features = scratch->vector + c * ICTUS_EGLASS_FEATURES;
        if (window->faults) {
            ictus_eglass_features(window->channels[c], &scratch->work, features);
        } else {
            ictus_eglass_slide(window->channels[c], end - previous->end, &previous->channels[c],
                               &scratch->work, features);
        }
    }
    previous->end = window->faults ? previous->end : end;
    ictus_baseline *baseline = (ictus_baseline *)(previous->channels + channels);
    ictus_baseline_deltas(baseline, scratch->vector, count, !window->faults,
                          scratch->vector + count);
    return scratch->vector;
}

static uint16_t forest_score(const ictus_model *model, const int16_t *vector, ictus_match *match) {
    (void)match;
    ictus_reader body = model->body;
    return ictus_trees_score(&body, vector);
}

ICTUS_PRIVATE const ictus_detector ictus_forest = {.id = 1,
                                                   .gives_eglass = true,
                                                   .layout = forest_layout,
                                                   .check = forest_check,
                                                   .extract = forest_extract,
                                                   .score = forest_score};
