#include "features/entropy.h"

#include "base/floats.h"
#include "base/integers.h"

#define SILENT_POWER 1e-12f

#define MAX_ORDER 7
#define PATTERNS_OF_FIVE 120

static const float LOG2_OF_COUNT[ICTUS_ENTROPY_MAX_VALUES + 1] = {
    0.0f,
#include "features/log2_table.inc"
};

/* An integer that sorts as x does, since comparing integers takes a Cortex-M half as long. The sign
 * of a NaN differs between processors, so it is dropped. */
static inline uint32_t sort_key(float x) {
    const uint32_t bits = ictus_bits(x), sign = 0x80000000, minus_infinity = 0xFF800000;
    return bits - sign <= minus_infinity - sign ? 0u - bits : bits | sign;
}

/* Returns `count`, plus one if a is at least b. */
static inline uint32_t count_if_at_least(uint32_t count, uint32_t a, uint32_t b) {
#ifdef ICTUS_HAS_SMLAD /* GCC takes twice as many instructions */
    uint32_t sum;
    __asm__("cmp %2, %3\nadc %0, %1, #0" : "=r"(sum) : "r"(count), "r"(a), "r"(b) : "cc");
    return sum;
#else
    return count + (a >= b);
#endif
}

/* The entropy of one order's patterns: log n - sum(c log c) / n over their counts c, summed in the
 * order in which the patterns first occur. Their bins start at zero. */
static float pattern_entropy(const uint16_t *patterns, uint32_t count, uint8_t *histogram) {
    uint32_t pairs = 0; /* of equal patterns */
    ICTUS_UNROLL(8)
    for (uint32_t i = 0; i < count; i++) {
        pairs += histogram[patterns[i]]++;
    }
    float sum = 0.0f;
    for (; pairs > 0; patterns++) {
        uint32_t times;
        while ((times = histogram[*patterns]) < 2) {
            patterns++;
        }
        sum += (float)times * LOG2_OF_COUNT[times];
        pairs -= times * (times - 1) / 2;
        histogram[*patterns] = 0;
    }
    return LOG2_OF_COUNT[count] - sum / (float)count;
}

/* An ordering is numbered in the factorial base: digit k counts how many of the first k values
 * are at most the next one. Each order thus extends the one before by two digits, and each digit
 * extends one of the next run's by a comparison, so all three orders cost six comparisons a value.
 */
static ICTUS_NOT_INLINED void number_patterns(const float *x, uint32_t count,
                                              ictus_permutation_work *work) {
    memset(work->keys + count, 0, (MAX_ORDER - 1) * sizeof work->keys[0]);
    ICTUS_UNROLL(4)
    for (uint32_t i = 0; i < count; i++) {
        work->keys[i] = sort_key(x[i]);
    }
    uint32_t d1 = 0, d2 = 0, d3 = 0, d4 = 0, d5 = 0;
    uint16_t *pattern = work->patterns + count;
    for (const uint32_t *run = work->keys + count; run-- != work->keys;) {
        const uint32_t key = run[0], d6 = count_if_at_least(d5, run[6], key);
        d5 = count_if_at_least(d4, run[5], key);
        d4 = count_if_at_least(d3, run[4], key);
        d3 = count_if_at_least(d2, run[3], key);
        d2 = count_if_at_least(d1, run[2], key);
        d1 = count_if_at_least(0, run[1], key);
        const uint32_t of_three = d1 + 2 * d2, of_five = of_three + 6 * (d3 + 4 * d4);
        const uint32_t of_seven = of_five + PATTERNS_OF_FIVE * (d5 + 6 * d6);
        *--pattern = (uint16_t)of_three;
        pattern[ICTUS_ENTROPY_MAX_VALUES] = (uint16_t)of_five;
        pattern[2 * ICTUS_ENTROPY_MAX_VALUES] = (uint16_t)of_seven;
        work->histogram[of_seven] = 0; /* far quicker than clearing every bin */
    }
}

void ictus_permutation_entropies(const float *x, uint32_t count, ictus_permutation_work *work,
                                 float out[3]) {
    number_patterns(x, count, work);
    /* The runs that pass the end are not counted. */
    out[2] =
        pattern_entropy(work->patterns + 2 * ICTUS_ENTROPY_MAX_VALUES, count - 6, work->histogram);
    memset(work->histogram, 0, PATTERNS_OF_FIVE + 8);
    out[1] = pattern_entropy(work->patterns + ICTUS_ENTROPY_MAX_VALUES, count - 4, work->histogram);
    out[0] = pattern_entropy(work->patterns, count - 2, work->histogram + PATTERNS_OF_FIVE);
}

/* As an integer that sorts as the distance does. */
static inline uint32_t distance_key(float a, float b) {
    return ictus_bits(a - b) << 1;
}

void ictus_sample_entropies(const float *x, uint32_t count, float out[2]) {
    const float deviation = sqrtf(ictus_variance(x, count, ictus_sum(x, count) / (float)count));
    const uint32_t tight = distance_key(0.2f * deviation, 0.0f);
    const uint32_t loose = distance_key(0.35f * deviation, 0.0f);
    const uint32_t templates = count - 2;
    uint32_t pairs[2] = {0}, triples[2] = {0};
    for (const float *a = x, *end = x + templates; a != end; a++) {
        const float first = *a;
        for (const float *b = a + 1; b != end; b++) {
            if (distance_key(first, *b) < loose) {
                const uint32_t of_two =
                    ictus_max(distance_key(first, *b), distance_key(a[1], b[1]));
                if (of_two < loose) {
                    const uint32_t of_three = ictus_max(of_two, distance_key(a[2], b[2]));
                    pairs[0] += of_two < tight;
                    pairs[1]++;
                    triples[0] += of_three < tight;
                    triples[1] += of_three < loose;
                }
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
    ICTUS_UNROLL(4)
    for (uint32_t i = 0; i < count; i++) {
        const float share = x[i] * x[i] * scale;
        shannon -= share * ictus_log2(share + SILENT_POWER);
        collision += share * share;
    }
    out[0] = shannon;
    out[1] = -ictus_log2(collision);
    out[2] = 1.0f - collision;
}

float ictus_renyi_entropy(const float *x, uint32_t count) {
    const float total = ictus_variance(x, count, 0.0f) * (float)count;
    if (!(total > SILENT_POWER)) {
        return 0.0f;
    }
    const float scale = 1.0f / total;
    float collision = 0.0f;
    ICTUS_UNROLL(4)
    for (uint32_t i = 0; i < count; i++) {
        const float share = x[i] * x[i] * scale;
        collision += share * share;
    }
    return -ictus_log2(collision);
}
