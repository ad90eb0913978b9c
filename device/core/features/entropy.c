#include "features/entropy.h"

#include "base/floats.h"

#define SILENT_POWER 1e-12f

#define ORDERS 3
#define MAX_ORDER 7

/* An integer that sorts as x does, since comparing integers takes a Cortex-M half as long. The sign
 * of a NaN differs between processors, so it is dropped. */
static inline int32_t sort_key(float x) {
    const uint32_t bits = ictus_bits(x), sign = 0x80000000, minus_infinity = 0xFF800000;
    const int32_t magnitude = (int32_t)(bits & ~sign);
    return bits - sign <= minus_infinity - sign ? -magnitude : magnitude;
}

/* The entropy of one order's patterns: log n - sum(c log c) / n over their counts c. */
static float pattern_entropy(ictus_permutation_work *work, uint32_t order, uint32_t count) {
    uint8_t *const histogram = work->histogram;
    const uint16_t *const first = &work->patterns[0][order];
    /* Clearing the bins that are used is far quicker than clearing them all. */
    ICTUS_UNROLL(4)
    for (uint32_t i = 0; i < count; i++) {
        histogram[first[i * ORDERS]] = 0;
    }
    uint32_t repeats = 0;
    ICTUS_UNROLL(4)
    for (uint32_t i = 0; i < count; i++) {
        repeats += histogram[first[i * ORDERS]]++ > 0;
    }
    float sum = 0.0f;
    for (const uint16_t *pattern = first; repeats > 0; pattern += ORDERS) {
        const uint32_t times = histogram[*pattern];
        if (times > 1) {
            sum += (float)times * ictus_log2((float)times);
            repeats -= times - 1;
            histogram[*pattern] = 0;
        }
    }
    return ictus_log2((float)count) - sum / (float)count;
}

/* An ordering is numbered in the factorial base: digit k counts how many of the first k values
 * exceed the next one. Each order thus extends the one before by two digits, and each digit extends
 * one of the next run's by a comparison, so all three orders cost six comparisons a value. */
void ictus_permutation_entropies(const float *x, uint32_t count, ictus_permutation_work *work,
                                 float out[3]) {
    memset(work->keys + count, 0, (MAX_ORDER - 1) * sizeof work->keys[0]);
    uint32_t d1 = 0, d2 = 0, d3 = 0, d4 = 0, d5 = 0;
    for (uint32_t i = count; i-- > 0;) {
        int32_t *run = work->keys + i;
        const int32_t key = run[0] = sort_key(x[i]);
        const uint32_t d6 = d5 + (key > run[6]);
        d5 = d4 + (key > run[5]);
        d4 = d3 + (key > run[4]);
        d3 = d2 + (key > run[3]);
        d2 = d1 + (key > run[2]);
        d1 = key > run[1];
        const uint32_t of_three = d1 + 2 * d2, of_five = of_three + 6 * (d3 + 4 * d4);
        work->patterns[i][0] = (uint16_t)of_three;
        work->patterns[i][1] = (uint16_t)of_five;
        work->patterns[i][2] = (uint16_t)(of_five + 120 * (d5 + 6 * d6));
    }
    /* The runs that pass the end are not counted. */
    for (uint32_t order = 0; order < ORDERS; order++) {
        out[order] = pattern_entropy(work, order, count - 2 * (order + 1));
    }
}

static inline float max_float(float a, float b) {
    return a > b ? a : b;
}

void ictus_sample_entropies(const float *x, uint32_t count, float out[2]) {
    const float deviation = sqrtf(ictus_variance(x, count, ictus_sum(x, count) / (float)count));
    const float tolerances[2] = {0.2f * deviation, 0.35f * deviation};
    const uint32_t templates = count - 2;
    uint32_t pairs[2] = {0}, triples[2] = {0};
    for (uint32_t i = 0; i < templates; i++) {
        for (uint32_t j = i + 1; j < templates; j++) {
            const float first = fabsf(x[i] - x[j]);
            if (first >= tolerances[1]) {
                continue;
            }
            const float of_two = max_float(first, fabsf(x[i + 1] - x[j + 1]));
            const float of_three = max_float(of_two, fabsf(x[i + 2] - x[j + 2]));
            for (uint32_t t = 0; t < 2; t++) {
                pairs[t] += of_two < tolerances[t];
                triples[t] += of_three < tolerances[t];
            }
        }
    }
    for (uint32_t t = 0; t < 2; t++) {
        const float ratio = triples[t] ? (float)pairs[t] / (float)triples[t]
                                       : (float)(templates * (templates - 1) / 2);
        out[t] = ICTUS_LN2 * ictus_log2(ratio);
    }
}

void ictus_power_entropies(const float *x, uint32_t count, float out[3]) {
    const float total = ictus_variance(x, count, 0.0f) * (float)count;
    if (!(total > SILENT_POWER)) {
        out[0] = out[1] = out[2] = 0.0f;
        return;
    }
    const float scale = 1.0f / total;
    float shannon = 0.0f, collision = 0.0f;
    for (uint32_t i = 0; i < count; i++) {
        const float share = x[i] * x[i] * scale;
        shannon -= share * ictus_log2(share + SILENT_POWER);
        collision += share * share;
    }
    out[0] = shannon;
    out[1] = -ictus_log2(collision);
    out[2] = 1.0f - collision;
}
