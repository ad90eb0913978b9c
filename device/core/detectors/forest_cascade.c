/* The forest as a cascade. Level 1 has each channel's band powers and shape, and their deltas.
 * Level 2 adds the wavelet entropies, which cost most. They have no deltas, since a baseline needs
 * every window. */
#include "features/baseline.h"
#include "features/eglass.h"
#include "inference/cascade.h"
#include "pipeline/model.h"

#define CHEAP_FEATURES (ICTUS_EGLASS_FEATURES - ICTUS_EGLASS_ENTROPIES)

typedef struct {
    ictus_eglass_work work;
    int16_t vector[];
} cascade_scratch;

static uint32_t cheap_count(const ictus_model *model) {
    return model->signal->channels * (uint32_t)CHEAP_FEATURES;
}

static bool forest_cascade_layout(const ictus_model *model, ictus_detector_layout *layout) {
    const uint32_t level_1 = 2 * cheap_count(model);
    const uint32_t level_2 = level_1 + model->signal->channels * (uint32_t)ICTUS_EGLASS_ENTROPIES;
    *layout = (ictus_detector_layout){
        .state_size = ictus_baseline_size(cheap_count(model)),
        .scratch_size = (uint32_t)(sizeof(cascade_scratch) + level_2 * sizeof(int16_t)),
        .lengths = {level_1, level_2}};
    return ictus_signal_is(model->signal, ICTUS_EGLASS_RATE_HZ, ICTUS_EGLASS_SAMPLES);
}

static bool forest_cascade_check(const ictus_model *model, const ictus_detector_layout *layout) {
    return ictus_signatures_unused(model->signatures) &&
           ictus_cascade_check(model->body, layout->lengths, 2);
}

static const int16_t *forest_cascade_extract(const ictus_model *model, ictus_window *window,
                                             void *baseline, void *memory) {
    cascade_scratch *scratch = memory;
    const uint32_t count = cheap_count(model);
    for (uint32_t c = 0; c < model->signal->channels; c++) {
        ictus_eglass_powers(window->channels[c], &scratch->work,
                            scratch->vector + c * CHEAP_FEATURES);
    }
    ictus_baseline_deltas(baseline, scratch->vector, count, !window->faults,
                          scratch->vector + count);
    return scratch->vector;
}

static void forest_cascade_extract_level(const ictus_model *model, const ictus_window *window,
                                         const void *state, void *memory, uint32_t level) {
    (void)state, (void)level;
    cascade_scratch *scratch = memory;
    int16_t *entropies = scratch->vector + 2 * cheap_count(model);
    for (uint32_t c = 0; c < model->signal->channels; c++) {
        ictus_eglass_entropies(window->channels[c], &scratch->work,
                               entropies + c * ICTUS_EGLASS_ENTROPIES);
    }
}

ICTUS_PRIVATE const ictus_detector ictus_forest_cascade = {.id = 5,
                                                           .layout = forest_cascade_layout,
                                                           .check = forest_cascade_check,
                                                           .extract = forest_cascade_extract,
                                                           .extract_level =
                                                               forest_cascade_extract_level};
