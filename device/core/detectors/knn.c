#include "detectors/knn.h"

#include "base/floats.h"
#include "pipeline/detector.h"

#define SAMPLES ICTUS_KNN_SAMPLES
#define SLOTS (2u * SAMPLES)
#define NEIGHBOURS 3

typedef struct {
    ictus_knn_work work;
    int16_t features[ICTUS_MAX_CHANNELS * ICTUS_KNN_FEATURES];
} knn_scratch;

static int16_t feature(float value) {
    return ictus_round(value * ICTUS_KNN_ONE, 0, INT16_MAX);
}

/* Shannon entropy in bits over the distinct values of x, rounded to whole microvolts. It leaves
 * the tally as empty as it found it. */
static int16_t entropy(const float *x, uint32_t count, ictus_knn_tally *t) {
    uint32_t distinct = 0;
    for (uint32_t i = 0; i < count; i++) {
        const int16_t value = ictus_round(x[i], INT16_MIN, INT16_MAX);
        uint32_t slot = (uint32_t)value % SLOTS;
        while (t->slots[slot].count && t->slots[slot].value != value) {
            slot = (slot + 1) % SLOTS;
        }
        t->slots[slot].value = value;
        if (t->slots[slot].count++ == 0) {
            t->used[distinct++] = (uint16_t)slot;
        }
    }
    float sum = 0.0f;
    for (uint32_t i = 0; i < distinct; i++) {
        uint16_t *times = &t->slots[t->used[i]].count;
        sum += *times > 1 ? (float)*times * ictus_log2((float)*times) : 0.0f;
        *times = 0;
    }
    return feature(ictus_log2((float)count) - sum / (float)count);
}

void ictus_knn_features(const float *filtered, ictus_knn_work *work, int16_t *out) {
    memset(work->distinct.slots, 0, sizeof work->distinct.slots);
    for (uint32_t i = 0; i < SAMPLES; i++) {
        work->window[i] = ictus_round(filtered[i], INT16_MIN, INT16_MAX);
    }
    const float mean = ictus_sum(work->window, SAMPLES) / SAMPLES;
    out[4] = entropy(work->window, SAMPLES, &work->distinct);
    out[5] = feature(sqrtf(ictus_variance(work->window, SAMPLES, mean)));

    const float *x = work->window;
    uint32_t count = SAMPLES;
    for (uint32_t level = 1; level <= 6; level++) {
        float *next = level % 2 ? work->odd : work->even;
        if (level >= 4) {
            ictus_wavelet_detail(x, count, next);
            out[level - 4] = entropy(next, ICTUS_WAVELET_LENGTH(count), &work->distinct);
        }
        ictus_wavelet_approximation(x, count, next);
        x = next;
        count = ICTUS_WAVELET_LENGTH(count);
    }
    out[3] = entropy(x, count, &work->distinct);
}

static const int16_t *describe(const ictus_model *model, ictus_window *window, void *state,
                               void *memory) {
    (void)state;
    knn_scratch *scratch = memory;
    for (uint32_t c = 0; c < model->signal->channels; c++) {
        ictus_knn_features(window->channels[c], &scratch->work,
                           scratch->features + c * ICTUS_KNN_FEATURES);
    }
    return scratch->features;
}

/* Returns the votes for a seizure. Of two that are equally near, the earlier counts. */
static uint32_t vote(const ictus_signatures *set, const int16_t *vector, ictus_match *match) {
    struct {
        uint32_t distance, index;
    } nearest[NEIGHBOURS + 1] = {{0, 0}};
    for (uint32_t i = 0; i < set->count; i++) {
        const uint32_t distance =
            ictus_squared_distance(ictus_signature_at(set, i)->vector, vector, set->length);
        uint32_t place = i < NEIGHBOURS ? i : NEIGHBOURS;
        for (; place > 0 && distance < nearest[place - 1].distance; place--) {
            nearest[place] = nearest[place - 1];
        }
        nearest[place].distance = distance;
        nearest[place].index = i;
    }
    uint32_t votes = 0;
    for (uint32_t k = 0; k < NEIGHBOURS; k++) {
        votes += ictus_signature_at(set, nearest[k].index)->tag.seizure;
    }
    *match = ictus_match_of(set, nearest[0].index, nearest[0].distance);
    return votes;
}

static uint16_t score(const ictus_model *model, const int16_t *vector, ictus_match *match) {
    /* So far apart that the mean of three scores passes one half just when two of the three
     * windows are seizures, which is the published smoothing. */
    static const uint16_t SCORES[NEIGHBOURS + 1] = {0, 1000, 9000, ICTUS_SCORE_ONE};
    return SCORES[vote(model->signatures, vector, match)];
}

/* A linear congruential generator's upper half, scaled to the set. */
static uint32_t random_index(ictus_signatures *set) {
    set->random = set->random * 1664525u + 1013904223u;
    return (set->random >> 16) * set->count >> 16;
}

static void learn(ictus_signatures *set, const ictus_batch *batch) {
    for (uint32_t i = 0; i < batch->count; i++) {
        const int16_t *vector = batch->vectors + i * set->length;
        ictus_match match;
        if (batch->chosen[i] &&
            (vote(set, vector, &match) > NEIGHBOURS / 2) != batch->tag.seizure) {
            const uint32_t index = set->count < set->capacity ? set->count : random_index(set);
            ictus_signatures_put(set, index, batch->tag, vector);
        }
    }
}

static bool check(const ictus_model *model, uint32_t *scratch_size) {
    *scratch_size = sizeof(knn_scratch);
    return ictus_window_length(model->signal) == SAMPLES && model->body.left == 0 &&
           model->signatures->length == model->signal->channels * ICTUS_KNN_FEATURES &&
           model->signatures->count >= NEIGHBOURS;
}

const ictus_detector ictus_knn = {
    .id = 3, .check = check, .describe = describe, .score = score, .learn = learn};
