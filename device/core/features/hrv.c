#include "features/hrv.h"

#include "base/floats.h"

/* Added to a variance or a power before its logarithm. Each is below what timing beats to 5 ms, or
 * an amplifier's noise, leaves in a real signal. */
#define FLOOR_MS2 1.0f
#define FLOOR_SHARE 1e-7f

#define LOG10_OF_2 0.30103f

#define DIMENSIONS 5
#define LOWEST_H 0.05f
#define HIGHEST_H 0.27f

#define BREATH_BANDS 5

static float log_deviation(float variance_ms2) {
    return 0.5f * ictus_log2(variance_ms2 + FLOOR_MS2);
}

void ictus_rhythm_features(const ictus_heartbeats *beats, int16_t *features) {
    const float *x = beats->interval_ms;
    const uint32_t count = beats->count, last = count - 1;
    const float total = ictus_sum(x, count), mean = total / (float)count, pairs = (float)last;
    const float mean_step = (x[last] - x[0]) / pairs;
    const float mean_pair = (2.0f * total - x[0] - x[last]) / pairs;
    float squares = 0.0f, across = 0.0f, along = 0.0f;
    uint32_t over_50_ms = 0;
    for (uint32_t i = 0; i < last; i++) {
        const float step = x[i + 1] - x[i], pair = x[i + 1] + x[i];
        squares += step * step;
        across += (step - mean_step) * (step - mean_step);
        along += (pair - mean_pair) * (pair - mean_pair);
        over_50_ms += fabsf(step) > 50.0f;
    }
    const float deviation = log_deviation(ictus_variance(x, count, mean));
    /* The Lorenz plot's axes are four standard deviations across and along its diagonal. */
    const float transverse = 2.0f + log_deviation(0.5f * across / pairs);
    const float longitudinal = 2.0f + log_deviation(0.5f * along / pairs);
    const float values[ICTUS_RHYTHM_FEATURES] = {
        ictus_log2(60000.0f / mean),
        deviation,
        2.0f * deviation,
        log_deviation(squares / pairs),
        ictus_log2((float)(1 + over_50_ms)),
        transverse,
        longitudinal,
        longitudinal - transverse,
        2.0f * longitudinal - transverse,
        LOG10_OF_2 * (longitudinal + transverse),
    };
    ictus_to_fixed(values, ICTUS_RHYTHM_FEATURES, ICTUS_HRV_ONE, features);
}

/* The power from one frequency to below another, both in hundredths of a hertz. */
static float lomb_band_power(const ictus_hrv_work *work, uint32_t from, uint32_t to) {
    return ictus_sum(work->lomb.power + from - 1, to - from);
}

void ictus_spectral_features(const ictus_heartbeats *beats, ictus_hrv_work *work,
                             int16_t *features) {
    ictus_lomb(beats->at_s, beats->interval_ms, beats->count, &work->lomb.work, work->lomb.power);
    const float low = ictus_log2(lomb_band_power(work, 4, 15) + FLOOR_MS2);
    const float high = ictus_log2(lomb_band_power(work, 15, 40) + FLOOR_MS2);
    float values[ICTUS_SPECTRAL_FEATURES] = {low, high, low - high}, tau[ICTUS_MOMENTS];
    ictus_scaling_exponents(beats->interval_ms, beats->count, work->multifractal, tau);
    for (uint32_t i = 0; i < DIMENSIONS; i++) {
        const float h = LOWEST_H + (HIGHEST_H - LOWEST_H) / (DIMENSIONS - 1) * (float)i;
        values[3 + i] = ictus_singularity_dimension(tau, h);
    }
    ictus_to_fixed(values, ICTUS_SPECTRAL_FEATURES, ICTUS_HRV_ONE, features);
}

/* Joins the areas, less their mean, by straight lines from the first beat to the last. */
static void resample_areas(const ictus_heartbeats *beats, float mean, float *out) {
    const float *at_s = beats->at_s, *area = beats->area;
    const float step_s = (at_s[beats->count - 1] - at_s[0]) / (ICTUS_BREATH_STEPS - 1);
    for (uint32_t i = 0, next = 1; i < ICTUS_BREATH_STEPS; i++) {
        const float now_s = at_s[0] + step_s * (float)i;
        while (next + 1 < beats->count && at_s[next] < now_s) {
            next++;
        }
        const float share = (now_s - at_s[next - 1]) / (at_s[next] - at_s[next - 1]);
        out[i] = (area[next - 1] - mean) + share * (area[next] - area[next - 1]);
    }
}

/* D2 to D4 hold 0.07 to 0.53 Hz. D1 lies above any breathing, and D5 is shorter than the filter. */
static void breathing_entropies(ictus_hrv_work *work, float *out) {
    uint32_t count = ICTUS_BREATH_STEPS;
    for (uint32_t level = 1; level < 4; level++, out += 8) {
        float *approximation = work->wavelet.approximations[level % 2];
        float *detail = work->wavelet.detail;
        ictus_wavelet_approximation(work->wavelet.approximations[(level + 1) % 2], count,
                                    approximation);
        count = ICTUS_WAVELET_LENGTH(count);
        ictus_wavelet_detail(approximation, count, detail);
        const uint32_t length = ICTUS_WAVELET_LENGTH(count);
        ictus_permutation_entropies(detail, length, &work->wavelet.permutation, out);
        ictus_power_entropies(detail, length, out + 3);
        ictus_sample_entropies(detail, length, out + 6);
    }
}

void ictus_breathing_features(const ictus_heartbeats *beats, ictus_hrv_work *work,
                              int16_t *features) {
    float values[ICTUS_BREATHING_FEATURES];
    const float mean = ictus_sum(beats->area, beats->count) / (float)beats->count;
    /* Powers are shares of the squared mean, so that the lead's gain drops out. */
    const float scale = mean > 0.0f ? 1.0f / (mean * mean) : 0.0f;
    ictus_lomb(beats->at_s, beats->area, beats->count, &work->lomb.work, work->lomb.power);
    for (uint32_t i = 0; i < BREATH_BANDS; i++) {
        values[i] =
            ictus_log2(scale * lomb_band_power(work, 10 * i + 1, 10 * i + 11) + FLOOR_SHARE);
    }
    resample_areas(beats, mean, work->wavelet.approximations[0]);
    breathing_entropies(work, values + BREATH_BANDS);
    ictus_to_fixed(values, ICTUS_BREATHING_FEATURES, ICTUS_HRV_ONE, features);
}
