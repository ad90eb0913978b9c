#include "features/band_features.h"

#include "base/floats.h"
#include "base/reader.h"

ICTUS_WIRE_SIZE(ictus_band_features, ICTUS_BAND_FEATURES * sizeof(float));

#define QUARTER (ICTUS_SHORT_SAMPLES / 4)

/* The edges of the bands, in bins of a quarter hertz. */
static const uint8_t EDGES[ICTUS_BANDS + 1] = {4, 10, 16, 24, 36, 52, 80, 124};

/* Added to powers, so that a silent window has logarithms. */
#define FLOOR_UV2 0.01f

/* Subtracted to bring usual values near 0. */
#define USUAL_LEVEL 3.0f
#define USUAL_PEAKEDNESS -5.0f
#define USUAL_KURTOSIS 1.6f

#define SETTLING_S 4.0f /* while the baseline is a plain mean */
#define MEMORY_S 90.0f
#define MAX_DELTA_PER_SECOND 0.007f

/* The spectrum is weighted by frequency first, since EEG's own slope would make every one peaked.
 */
static float peakedness(const float *power) {
    float sum = FLOOR_UV2, squares = FLOOR_UV2 * FLOOR_UV2;
    for (uint32_t k = EDGES[0]; k < EDGES[ICTUS_BANDS]; k++) {
        const float weighted = power[k] * (float)k;
        sum += weighted;
        squares += weighted * weighted;
    }
    return ictus_log2(squares / (sum * sum)) - USUAL_PEAKEDNESS;
}

static ictus_evenness evenness(const float *x) {
    float seconds = 0.0f, fourths = 0.0f, least = INFINITY, most = 0.0f;
    for (uint32_t quarter = 0; quarter < 4; quarter++, x += QUARTER) {
        float sum = QUARTER * FLOOR_UV2;
        for (uint32_t i = 0; i < QUARTER; i += 2) {
            const float a = x[i] * x[i], b = x[i + 1] * x[i + 1];
            sum += a + b;
            fourths += a * a + b * b;
        }
        seconds += sum;
        least = sum < least ? sum : least;
        most = sum > most ? sum : most;
    }
    const float kurtosis = ICTUS_SHORT_SAMPLES * fourths / (seconds * seconds);
    return (ictus_evenness){ictus_log2(kurtosis > 1.0f ? kurtosis : 1.0f) - USUAL_KURTOSIS,
                            ictus_log2(most / least) / 2};
}

void ictus_extract_band_features(const float *x, const ictus_band_baseline *baseline, float *work,
                                 ictus_band_features *measures) {
    float *power = work + ICTUS_SHORT_SAMPLES;
    ictus_short_spectrum(x, work, power);
    for (uint32_t b = 0; b < ICTUS_BANDS; b++) {
        const float untapered = 2 * ictus_sum(power + EDGES[b], (uint32_t)EDGES[b + 1] - EDGES[b]);
        measures->bands[b] = ictus_log2(untapered + FLOOR_UV2) / 2 - USUAL_LEVEL;
        measures->rises[b] = baseline->windows ? measures->bands[b] - baseline->bands[b] : 0.0f;
    }
    measures->peakedness = peakedness(power);
    measures->values = evenness(x);
    work[0] = 0.0f;
    for (uint32_t i = 1; i < ICTUS_SHORT_SAMPLES; i++) {
        work[i] = x[i] - x[i - 1];
    }
    measures->slopes = evenness(work);
}

void ictus_band_baseline_follow(ictus_band_baseline *baseline, const float *bands, float step_s) {
    const float held_s = (float)baseline->windows * step_s;
    baseline->windows += held_s < MEMORY_S;
    const float limit = held_s < SETTLING_S ? INFINITY : MAX_DELTA_PER_SECOND * step_s;
    for (uint32_t b = 0; b < ICTUS_BANDS; b++) {
        const float change = (bands[b] - baseline->bands[b]) / (float)baseline->windows;
        baseline->bands[b] += change < limit ? change : limit;
    }
}
