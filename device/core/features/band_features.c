#include "features/band_features.h"

#include "base/floats.h"
#include "base/static_checks.h"

ICTUS_WIRE_SIZE(ictus_band_features, ICTUS_BAND_FEATURES * sizeof(float));

#define QUARTER (ICTUS_SHORT_SAMPLES / 4)

/* The edges of the bands, in bins of a quarter hertz. */
static const uint8_t BAND_EDGES[ICTUS_BANDS + 1] = {4, 10, 16, 24, 36, 52, 80, 124};

/* Added to powers, so that a silent window has logarithms. */
#define BAND_FLOOR_UV2 0.01f

/* Subtracted to bring usual values near 0. */
#define USUAL_LEVEL 3.0f
#define USUAL_PEAKEDNESS -5.0f
#define USUAL_KURTOSIS 1.6f

#define SETTLING_S 4.0f /* while the baseline is a plain mean */
#define MEMORY_S 90.0f
#define MAX_DELTA_PER_SECOND 0.007f

/* The spectrum is weighted by frequency first: EEG's 1/f slope would make every one peaked. */
static float peakedness(const float *power) {
    float sum = BAND_FLOOR_UV2, squares = BAND_FLOOR_UV2 * BAND_FLOOR_UV2;
    for (uint32_t k = BAND_EDGES[0]; k < BAND_EDGES[ICTUS_BANDS]; k++) {
        const float weighted = power[k] * (float)k;
        sum += weighted;
        squares += weighted * weighted;
    }
    return ictus_log2(squares / (sum * sum)) - USUAL_PEAKEDNESS;
}

static ictus_evenness evenness(const float *x) {
    float squares = 0.0f, fourths = 0.0f, lowest = INFINITY, highest = 0.0f;
    for (uint32_t quarter = 0; quarter < 4; quarter++, x += QUARTER) {
        float sum = QUARTER * BAND_FLOOR_UV2;
        for (uint32_t i = 0; i < QUARTER; i += 2) {
            const float a = x[i] * x[i], b = x[i + 1] * x[i + 1];
            sum += a + b;
            fourths += a * a + b * b;
        }
        squares += sum;
        lowest = sum < lowest ? sum : lowest;
        highest = sum > highest ? sum : highest;
    }
    const float kurtosis = ICTUS_SHORT_SAMPLES * fourths / (squares * squares);
    return (ictus_evenness){ictus_log2(kurtosis > 1.0f ? kurtosis : 1.0f) - USUAL_KURTOSIS,
                            ictus_log2(highest / lowest) / 2};
}

void ictus_extract_band_features(const float *x, const ictus_band_baseline *baseline, float *work,
                                 ictus_band_features *features) {
    float *power = work + ICTUS_SHORT_SAMPLES;
    ictus_short_spectrum(x, work, power);
    for (uint32_t b = 0; b < ICTUS_BANDS; b++) {
        const float untapered =
            2 * ictus_sum(power + BAND_EDGES[b], (uint32_t)BAND_EDGES[b + 1] - BAND_EDGES[b]);
        features->bands[b] = ictus_log2(untapered + BAND_FLOOR_UV2) / 2 - USUAL_LEVEL;
        features->deltas[b] = baseline->windows ? features->bands[b] - baseline->bands[b] : 0.0f;
    }
    features->peakedness = peakedness(power);
    features->values = evenness(x);
    work[0] = 0.0f;
    for (uint32_t i = 1; i < ICTUS_SHORT_SAMPLES; i++) {
        work[i] = x[i] - x[i - 1];
    }
    features->slopes = evenness(work);
}

void ictus_band_baseline_update(ictus_band_baseline *baseline, const float *bands, float step_s) {
    const float averaged_s = (float)baseline->windows * step_s;
    baseline->windows += averaged_s < MEMORY_S;
    const float limit = averaged_s < SETTLING_S ? INFINITY : MAX_DELTA_PER_SECOND * step_s;
    for (uint32_t b = 0; b < ICTUS_BANDS; b++) {
        const float change = (bands[b] - baseline->bands[b]) / (float)baseline->windows;
        baseline->bands[b] += change < limit ? change : limit;
    }
}
