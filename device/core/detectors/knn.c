/* The adaptive nearest-neighbour detector (Ibrahim and Majzoub). The three nearest signatures vote.
 * A misclassified window of a lesson is added, and in a full set evicts a random signature. */
#include "base/floats.h"
#include "dsp/wavelet.h"
#include "pipeline/model.h"

#define KNN_SAMPLES 512
#define HASH_SLOTS (2u * KNN_SAMPLES)
#define NEIGHBOURS 3

/* For a channel: the entropies of D4, D5, D6, A6 and the window, and its standard deviation. */
#define KNN_FEATURES 6

/* Bits and microvolts share one unit, because the method does not scale its features. */
#define KNN_ONE 32

/* A hash table of values. Twice as many slots as values keeps its probes short. */
typedef struct {
    struct {
        int16_t value;
        uint16_t count;
    } slots[HASH_SLOTS];
    uint16_t used[KNN_SAMPLES];
} value_histogram;

typedef struct {
    float window[KNN_SAMPLES];
    float odd[ICTUS_WAVELET_LENGTH(KNN_SAMPLES)];
    float even[ICTUS_WAVELET_LENGTH(ICTUS_WAVELET_LENGTH(KNN_SAMPLES))];
    value_histogram distinct;
    int16_t features[ICTUS_MAX_CHANNELS * KNN_FEATURES];
} knn_scratch;

static int16_t knn_quantise(float value) {
    return ictus_round(value * KNN_ONE, 0, INT16_MAX);
}

/* Shannon entropy in bits over the distinct values of x, rounded to whole microvolts. The histogram
 * is empty before and after. */
static int16_t value_entropy(const float *x, uint32_t count, value_histogram *t) {
    uint32_t distinct = 0;
    for (uint32_t i = 0; i < count; i++) {
        const int16_t value = ictus_round(x[i], INT16_MIN, INT16_MAX);
        uint32_t slot = (uint32_t)value % HASH_SLOTS;
        while (t->slots[slot].count && t->slots[slot].value != value) {
            slot = (slot + 1) % HASH_SLOTS;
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
    return knn_quantise(ictus_log2((float)count) - sum / (float)count);
}

/* `filtered` is one channel's window in microvolts. */
static void knn_features(const float *filtered, knn_scratch *work, int16_t *out) {
    memset(work->distinct.slots, 0, sizeof work->distinct.slots);
    for (uint32_t i = 0; i < KNN_SAMPLES; i++) {
        work->window[i] = ictus_round(filtered[i], INT16_MIN, INT16_MAX);
    }
    const float mean = ictus_sum(work->window, KNN_SAMPLES) / KNN_SAMPLES;
    out[4] = value_entropy(work->window, KNN_SAMPLES, &work->distinct);
    out[5] = knn_quantise(sqrtf(ictus_variance(work->window, KNN_SAMPLES, mean)));

    const float *x = work->window;
    uint32_t count = KNN_SAMPLES;
    for (uint32_t level = 1; level <= 6; level++) {
        float *next = level % 2 ? work->odd : work->even;
        if (level >= 4) {
            ictus_wavelet_detail(x, count, next);
            out[level - 4] = value_entropy(next, ICTUS_WAVELET_LENGTH(count), &work->distinct);
        }
        ictus_wavelet_approximation(x, count, next);
        x = next;
        count = ICTUS_WAVELET_LENGTH(count);
    }
    out[3] = value_entropy(x, count, &work->distinct);
}

static const int16_t *knn_extract(const ictus_model *model, ictus_window *window, void *state,
                                  void *memory) {
    (void)state;
    knn_scratch *scratch = memory;
    for (uint32_t c = 0; c < model->signal->channels; c++) {
        knn_features(window->channels[c], scratch, scratch->features + c * KNN_FEATURES);
    }
    return scratch->features;
}

/* Returns the votes for a seizure. Of two that are equally near, the earlier counts. */
static uint32_t neighbour_votes(const ictus_signatures *set, const int16_t *vector,
                                ictus_match *match) {
    struct {
        uint32_t distance, index;
    } nearest[NEIGHBOURS + 1] = {{0, 0}};
    for (uint32_t i = 0; i < set->count; i++) {
        const uint32_t distance =
            ictus_squared_distance(ictus_signature_at(set, i)->vector, vector, set->length);
        uint32_t rank = i < NEIGHBOURS ? i : NEIGHBOURS;
        for (; rank > 0 && distance < nearest[rank - 1].distance; rank--) {
            nearest[rank] = nearest[rank - 1];
        }
        nearest[rank].distance = distance;
        nearest[rank].index = i;
    }
    uint32_t votes = 0;
    for (uint32_t k = 0; k < NEIGHBOURS; k++) {
        votes += ictus_signature_at(set, nearest[k].index)->tag.seizure;
    }
    *match = ictus_match_of(set, nearest[0].index, nearest[0].distance);
    return votes;
}

static uint16_t knn_score(const ictus_model *model, const int16_t *vector, ictus_match *match) {
    /* So far apart that the mean of three scores passes one half just when two of the three
     * windows are seizures, which is the published smoothing. */
    static const uint16_t SCORES[NEIGHBOURS + 1] = {0, 1000, 9000, ICTUS_SCORE_ONE};
    return SCORES[neighbour_votes(model->signatures, vector, match)];
}

/* A linear congruential generator's upper half, scaled to the set. */
static uint32_t random_index(ictus_signatures *set) {
    set->random = set->random * 1664525u + 1013904223u;
    return (set->random >> 16) * set->count >> 16;
}

static void knn_learn(ictus_signatures *set, const ictus_batch *batch) {
    for (uint32_t i = 0; i < batch->count; i++) {
        const int16_t *vector = batch->vectors + i * set->length;
        ictus_match match;
        if (batch->chosen[i] &&
            (neighbour_votes(set, vector, &match) > NEIGHBOURS / 2) != batch->tag.seizure) {
            const uint32_t index = set->count < set->capacity ? set->count : random_index(set);
            ictus_signatures_put(set, index, batch->tag, vector);
        }
    }
}

static bool knn_layout(const ictus_model *model, ictus_detector_layout *layout) {
    *layout =
        (ictus_detector_layout){.scratch_size = sizeof(knn_scratch),
                                .lengths = {model->signal->channels * (uint32_t)KNN_FEATURES}};
    return ictus_window_length(model->signal) == KNN_SAMPLES;
}

static bool knn_check(const ictus_model *model, const ictus_detector_layout *layout) {
    return model->body.left == 0 && model->signatures->length == layout->lengths[0] &&
           model->signatures->count >= NEIGHBOURS;
}

ICTUS_PRIVATE const ictus_detector ictus_knn = {.id = 3,
                                                .layout = knn_layout,
                                                .check = knn_check,
                                                .extract = knn_extract,
                                                .score = knn_score,
                                                .learn = knn_learn};
