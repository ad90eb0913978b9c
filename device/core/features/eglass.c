#include "features/eglass.h"

#include "base/floats.h"
#include "base/integers.h"

#define BINS_PER_HZ (ICTUS_EGLASS_SAMPLES / ICTUS_EGLASS_RATE_HZ)

/* Added to every power before its logarithm; far below any amplifier's noise. */
#define EGLASS_FLOOR_UV2 1e-3f

/* The first bin at or above a frequency in tenths of a hertz. */
#define BIN(decihertz) (((decihertz) * BINS_PER_HZ + 9) / 10)

typedef struct {
    uint16_t first, end;
} bin_range;

/* Each gives its absolute and its relative power. */
static const bin_range EGLASS_BANDS[] = {
    {BIN(5), BIN(40)},    {BIN(40), BIN(80)}, {BIN(80), BIN(120)}, {BIN(130), BIN(300)},
    {BIN(300), BIN(450)}, {BIN(0), BIN(1)},   {BIN(1), BIN(5)},    {BIN(120), BIN(130)},
};

/* Each gives its absolute power. The last, for muscle, lies between the mains and its harmonic. */
static const bin_range FINE_BANDS[] = {
    {BIN(20), BIN(40)},   {BIN(40), BIN(60)},   {BIN(60), BIN(80)},
    {BIN(130), BIN(200)}, {BIN(200), BIN(300)}, {BIN(650), BIN(950)},
};

static const bin_range RHYTHMS = {BIN(20), BIN(300)};

static void approximate_twice(const float *x, uint32_t count, ictus_eglass_work *work, float *out) {
    ictus_wavelet_approximation(x, count, work->wavelet.odd);
    ictus_wavelet_approximation(work->wavelet.odd, ICTUS_WAVELET_LENGTH(count), out);
}

/* Value n of the second approximation covers x[4n - 18] to x[4n + 3]. So all but EDGE values at
 * each end are the same in every window that has their samples. */
#define EDGE 5

static void slide_approximation(const float *x, uint32_t moved, ictus_eglass_work *work,
                                float *values) {
    if (moved % 4 != 0 || moved >= ICTUS_EGLASS_SAMPLES - 4 * EDGE) {
        approximate_twice(x, ICTUS_EGLASS_SAMPLES, work, values);
        return;
    }
    float *const part = work->wavelet.even.values;
    const uint32_t fresh = moved / 4, shared = ICTUS_EGLASS_SAMPLES / 4 - EDGE - fresh;
    ictus_slide(values + EDGE, fresh, shared);
    approximate_twice(x, 4 * EDGE, work, part);
    memcpy(values, part, EDGE * sizeof *values);
    approximate_twice(x + 4 * shared, moved + 4 * EDGE, work, part);
    memcpy(values + EDGE + shared, part + EDGE, (fresh + EDGE) * sizeof *values);
}

/* Transforms one level further. Each approximation goes where the one before its input was. */
static const float *approximate(const float *x, uint32_t count, uint32_t level,
                                ictus_eglass_work *work) {
    float *approximation = level % 2 ? work->wavelet.odd : work->wavelet.even.values;
    ictus_wavelet_approximation(x, count, approximation);
    return approximation;
}

static const uint8_t FIRST_OF_LEVEL[] = {[3] = ICTUS_EGLASS_D3_PERMUTATION_3,
                                         ICTUS_EGLASS_D4_PERMUTATION_3,
                                         ICTUS_EGLASS_D5_PERMUTATION_3,
                                         ICTUS_EGLASS_D6_PERMUTATION_3,
                                         ICTUS_EGLASS_D7_PERMUTATION_3};

/* A feature's offset among those of its level. */
#define LEVEL_INDEX(name) (ICTUS_EGLASS_D6_##name - ICTUS_EGLASS_D6_PERMUTATION_3)

static void wavelet_features(const ictus_eglass_cache *second, ictus_eglass_work *work,
                             float *values) {
    float *const detail = work->wavelet.detail;
    const float *x = second->values;
    uint32_t count = ICTUS_LENGTH(second->values);
    for (uint32_t level = 3; level <= 7; level++) {
        const uint32_t length = ICTUS_WAVELET_LENGTH(count);
        float *out = values + FIRST_OF_LEVEL[level];
        ictus_wavelet_detail(x, count, detail);
        ictus_permutation_entropies(detail, length, &work->wavelet.permutation, out);
        ictus_power_entropies(detail, length, out + LEVEL_INDEX(SHANNON));
        if (level >= 6) {
            ictus_sample_entropies(detail, length, out + LEVEL_INDEX(SAMPLE_TIGHT));
        }
        x = level < 7 ? approximate(x, count, level, work) : x;
        count = length;
    }
}

static void summary_entropies(uint32_t last_level, ictus_eglass_work *work, float *values) {
    float *const detail = work->wavelet.detail;
    const float *x = work->wavelet.even.values;
    uint32_t count = ICTUS_LENGTH(work->wavelet.even.values);
    for (uint32_t level = 3; level <= last_level; level++) {
        const uint32_t length = ICTUS_WAVELET_LENGTH(count);
        float *out = values + FIRST_OF_LEVEL[level];
        if (level != 5) {
            ictus_wavelet_detail(x, count, detail);
        }
        if (level <= 4) {
            out[LEVEL_INDEX(RENYI)] = ictus_renyi_entropy(detail, length);
        } else if (level >= 6) {
            ictus_permutation_entropies(detail, length, &work->wavelet.permutation, out);
        }
        if (level == 6) {
            ictus_sample_entropies(detail, length, out + LEVEL_INDEX(SAMPLE_TIGHT));
        }
        x = level < last_level ? approximate(x, count, level, work) : x;
        count = length;
    }
}

static float log_power(const float *power, bin_range b) {
    return ictus_log2(ictus_sum(power + b.first, (uint32_t)(b.end - b.first)) + EGLASS_FLOOR_UV2);
}

/* A feature's index in the output of ictus_eglass_powers. */
#define POWER_INDEX(name) (ICTUS_EGLASS_##name - ICTUS_EGLASS_ENTROPIES)

static void power_features(const float *power, float *values) {
    const float total = log_power(power, (bin_range){0, ICTUS_SPECTRUM_BINS});
    values[POWER_INDEX(TOTAL_POWER)] = total;
    for (uint32_t i = 0; i < ICTUS_LENGTH(EGLASS_BANDS); i++) {
        const float absolute = log_power(power, EGLASS_BANDS[i]);
        values[POWER_INDEX(DELTA) + 2 * i] = absolute;
        values[POWER_INDEX(RELATIVE_DELTA) + 2 * i] = absolute - total;
    }
    for (uint32_t i = 0; i < ICTUS_LENGTH(FINE_BANDS); i++) {
        values[POWER_INDEX(HIGH_DELTA) + i] = log_power(power, FINE_BANDS[i]);
    }
}

/* The strongest rhythm's frequency in hertz, and the share of power within a quarter hertz. */
static void peak_features(const float *power, float *values) {
    uint32_t peak = RHYTHMS.first;
    ICTUS_UNROLL(4)
    for (uint32_t k = RHYTHMS.first, strongest = 0; k < RHYTHMS.end; k++) {
        if (ictus_bits(power[k]) > strongest) { /* powers sort as their bits do */
            strongest = ictus_bits(power[k]);
            peak = k;
        }
    }
    const bin_range around = {(uint16_t)(peak - 1), (uint16_t)(peak + 2)};
    values[POWER_INDEX(PEAK_HZ)] = (float)peak / BINS_PER_HZ;
    values[POWER_INDEX(PEAK_SHARE)] = log_power(power, around) - log_power(power, RHYTHMS);
}

typedef struct {
    float line, second, third, fourth;
} shape_sums;

static inline void add_sample(shape_sums *sums, float previous, float x, float mean) {
    const float centred = x - mean, square = centred * centred;
    sums->line += fabsf(x - previous);
    sums->second += square;
    sums->third += square * centred;
    sums->fourth += square * square;
}

/* The relative line length is the line length over the standard deviation. */
static void shape_features(const float *x, float *values) {
    const float mean = ictus_sum(x, ICTUS_EGLASS_SAMPLES) / ICTUS_EGLASS_SAMPLES;
    shape_sums sums = {0};
    float previous = x[0];
    for (const float *end = x + ICTUS_EGLASS_SAMPLES; x != end;) {
        ICTUS_READ_EIGHT(v, x);
        add_sample(&sums, previous, v0, mean), add_sample(&sums, v0, v1, mean);
        add_sample(&sums, v1, v2, mean), add_sample(&sums, v2, v3, mean);
        add_sample(&sums, v3, v4, mean), add_sample(&sums, v4, v5, mean);
        add_sample(&sums, v5, v6, mean), add_sample(&sums, v6, v7, mean);
        previous = v7;
    }
    const float variance = sums.second / ICTUS_EGLASS_SAMPLES + EGLASS_FLOOR_UV2;
    const float line_length = ictus_log2(sums.line / (ICTUS_EGLASS_SAMPLES - 1) + EGLASS_FLOOR_UV2);
    values[POWER_INDEX(LINE_LENGTH)] = line_length;
    values[POWER_INDEX(RELATIVE_LINE_LENGTH)] = line_length - 0.5f * ictus_log2(variance);
    values[POWER_INDEX(SKEWNESS)] =
        sums.third / ICTUS_EGLASS_SAMPLES / (variance * sqrtf(variance));
    values[POWER_INDEX(KURTOSIS)] =
        ictus_log2(1.0f + sums.fourth / ICTUS_EGLASS_SAMPLES / (variance * variance));
}

static void slide_entropies(const float *x, uint32_t moved, ictus_eglass_cache *cache,
                            ictus_eglass_work *work, int16_t *features) {
    float values[ICTUS_EGLASS_ENTROPIES];
    slide_approximation(x, moved, work, cache->values);
    wavelet_features(cache, work, values);
    ictus_to_fixed(values, ICTUS_LENGTH(values), ICTUS_EGLASS_ONE, features);
}

void ictus_eglass_entropies(const float *x, ictus_eglass_work *work, int16_t *features) {
    slide_entropies(x, ICTUS_EGLASS_SAMPLES, &work->wavelet.even, work, features);
}

void ictus_eglass_powers(const float *x, ictus_eglass_work *work, int16_t *features) {
    float values[ICTUS_EGLASS_FEATURES - ICTUS_EGLASS_ENTROPIES];
    ictus_spectrum(x, work->spectrum.fft, work->spectrum.power);
    power_features(work->spectrum.power, values);
    peak_features(work->spectrum.power, values);
    shape_features(x, values);
    ictus_to_fixed(values, ICTUS_LENGTH(values), ICTUS_EGLASS_ONE, features);
}

void ictus_eglass_features(const float *x, ictus_eglass_work *work, int16_t *features) {
    ictus_eglass_slide(x, ICTUS_EGLASS_SAMPLES, &work->wavelet.even, work, features);
}

void ictus_eglass_slide(const float *x, uint32_t moved, ictus_eglass_cache *cache,
                        ictus_eglass_work *work, int16_t *features) {
    slide_entropies(x, moved, cache, work, features);
    ictus_eglass_powers(x, work, features + ICTUS_EGLASS_ENTROPIES);
}

void ictus_eglass_summary(const float *x, bool deep, ictus_eglass_work *work, int16_t *features) {
    float values[ICTUS_EGLASS_PEAK_HZ] = {0};
    approximate_twice(x, ICTUS_EGLASS_SAMPLES, work, work->wavelet.even.values);
    summary_entropies(deep ? 7 : 4, work, values);
    ictus_spectrum(x, work->spectrum.fft, work->spectrum.power);
    power_features(work->spectrum.power, values + ICTUS_EGLASS_ENTROPIES);
    ictus_to_fixed(values, ICTUS_LENGTH(values), ICTUS_EGLASS_ONE, features);
}
