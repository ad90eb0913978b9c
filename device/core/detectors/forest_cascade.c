/* The forest as a cascade. Level 1 has each channel's band powers and shape, and their rises. Level
 * 2 adds the wavelet entropies, which cost most. They have no rises, since a floor needs every
 * window. */
#include "detectors/forest.h"
#include "features/baseline.h"
#include "features/eglass.h"
#include "inference/cascade.h"
#include "pipeline/detector.h"

#define CHEAP (ICTUS_EGLASS_FEATURES - ICTUS_EGLASS_ENTROPIES)

typedef struct {
    ictus_eglass_work work;
    int16_t vector[];
} cascade_scratch;

static uint32_t cheap_count(const ictus_model *model) {
    return model->signal->channels * (uint32_t)CHEAP;
}

static uint32_t state_size(const ictus_model *model) {
    return ictus_baseline_size(cheap_count(model));
}

static bool check(const ictus_model *model, uint32_t *scratch_size) {
    const uint32_t first = 2 * cheap_count(model);
    const uint32_t lengths[] = {first,
                                first + model->signal->channels * (uint32_t)ICTUS_EGLASS_ENTROPIES};
    *scratch_size = (uint32_t)(sizeof(cascade_scratch) + lengths[1] * sizeof(int16_t));
    return ictus_forest_suits(model) && ictus_cascade_check(model->body, lengths, 2);
}

static const int16_t *describe(const ictus_model *model, ictus_window *window, void *floors,
                               void *memory) {
    cascade_scratch *scratch = memory;
    const uint32_t count = cheap_count(model);
    for (uint32_t c = 0; c < model->signal->channels; c++) {
        ictus_eglass_powers(window->channels[c], &scratch->work, scratch->vector + c * CHEAP);
    }
    ictus_baseline_deltas(floors, scratch->vector, count, !window->faults, scratch->vector + count);
    return scratch->vector;
}

static void deepen(const ictus_model *model, const ictus_window *window, const void *state,
                   void *memory, uint32_t level) {
    (void)state, (void)level;
    cascade_scratch *scratch = memory;
    int16_t *entropies = scratch->vector + 2 * cheap_count(model);
    for (uint32_t c = 0; c < model->signal->channels; c++) {
        ictus_eglass_entropies(window->channels[c], &scratch->work,
                               entropies + c * ICTUS_EGLASS_ENTROPIES);
    }
}

const ictus_detector ictus_forest_cascade = {
    .id = 5, .check = check, .state_size = state_size, .describe = describe, .deepen = deepen};
