/* One channel's features for the forest: those of e-Glass and twelve more.
 * docs/reference/detectors.md defines them. */
#ifndef ICTUS_EGLASS_H
#define ICTUS_EGLASS_H

#include <stdbool.h>

#include "dsp/spectrum.h"
#include "dsp/wavelet.h"
#include "features/entropy.h"

#define ICTUS_EGLASS_RATE_HZ 256
#define ICTUS_EGLASS_SAMPLES ICTUS_SPECTRUM_SAMPLES

/* The features' indices. Stored labels and trained forests depend on this order. */
/* clang-format off */
typedef enum {
    ICTUS_EGLASS_D3_PERMUTATION_3, ICTUS_EGLASS_D3_PERMUTATION_5, ICTUS_EGLASS_D3_PERMUTATION_7,
    ICTUS_EGLASS_D3_SHANNON, ICTUS_EGLASS_D3_RENYI, ICTUS_EGLASS_D3_TSALLIS,
    ICTUS_EGLASS_D4_PERMUTATION_3, ICTUS_EGLASS_D4_PERMUTATION_5, ICTUS_EGLASS_D4_PERMUTATION_7,
    ICTUS_EGLASS_D4_SHANNON, ICTUS_EGLASS_D4_RENYI, ICTUS_EGLASS_D4_TSALLIS,
    ICTUS_EGLASS_D5_PERMUTATION_3, ICTUS_EGLASS_D5_PERMUTATION_5, ICTUS_EGLASS_D5_PERMUTATION_7,
    ICTUS_EGLASS_D5_SHANNON, ICTUS_EGLASS_D5_RENYI, ICTUS_EGLASS_D5_TSALLIS,
    ICTUS_EGLASS_D6_PERMUTATION_3, ICTUS_EGLASS_D6_PERMUTATION_5, ICTUS_EGLASS_D6_PERMUTATION_7,
    ICTUS_EGLASS_D6_SHANNON, ICTUS_EGLASS_D6_RENYI, ICTUS_EGLASS_D6_TSALLIS,
    ICTUS_EGLASS_D6_SAMPLE_TIGHT, ICTUS_EGLASS_D6_SAMPLE_LOOSE,
    ICTUS_EGLASS_D7_PERMUTATION_3, ICTUS_EGLASS_D7_PERMUTATION_5, ICTUS_EGLASS_D7_PERMUTATION_7,
    ICTUS_EGLASS_D7_SHANNON, ICTUS_EGLASS_D7_RENYI, ICTUS_EGLASS_D7_TSALLIS,
    ICTUS_EGLASS_D7_SAMPLE_TIGHT, ICTUS_EGLASS_D7_SAMPLE_LOOSE,
    ICTUS_EGLASS_TOTAL_POWER,
    ICTUS_EGLASS_DELTA, ICTUS_EGLASS_RELATIVE_DELTA,             /* 0.5-4 Hz */
    ICTUS_EGLASS_THETA, ICTUS_EGLASS_RELATIVE_THETA,             /* 4-8 Hz */
    ICTUS_EGLASS_ALPHA, ICTUS_EGLASS_RELATIVE_ALPHA,             /* 8-12 Hz */
    ICTUS_EGLASS_BETA, ICTUS_EGLASS_RELATIVE_BETA,               /* 13-30 Hz */
    ICTUS_EGLASS_GAMMA, ICTUS_EGLASS_RELATIVE_GAMMA,             /* 30-45 Hz */
    ICTUS_EGLASS_DC, ICTUS_EGLASS_RELATIVE_DC,                   /* 0-0.1 Hz */
    ICTUS_EGLASS_SLOW, ICTUS_EGLASS_RELATIVE_SLOW,               /* 0.1-0.5 Hz */
    ICTUS_EGLASS_SIGMA, ICTUS_EGLASS_RELATIVE_SIGMA,             /* 12-13 Hz */
    ICTUS_EGLASS_HIGH_DELTA, ICTUS_EGLASS_LOW_THETA, ICTUS_EGLASS_HIGH_THETA,
    ICTUS_EGLASS_LOW_BETA, ICTUS_EGLASS_HIGH_BETA, ICTUS_EGLASS_MUSCLE,
    ICTUS_EGLASS_PEAK_HZ, ICTUS_EGLASS_PEAK_SHARE,
    ICTUS_EGLASS_LINE_LENGTH, ICTUS_EGLASS_RELATIVE_LINE_LENGTH,
    ICTUS_EGLASS_SKEWNESS, ICTUS_EGLASS_KURTOSIS,
    ICTUS_EGLASS_FEATURES
} ictus_eglass_feature;
/* clang-format on */

/* The number of wavelet entropies, which come first. */
#define ICTUS_EGLASS_ENTROPIES ICTUS_EGLASS_TOTAL_POWER

/* Features are Q5.10. Powers are given as base-2 logarithms, so one scale serves them all and
 * none has to be fitted to the training data. */
#define ICTUS_EGLASS_ONE 1024

/* A window's second wavelet approximation, most of which the next window shares. */
typedef struct {
    float values[ICTUS_WAVELET_LENGTH(ICTUS_WAVELET_LENGTH(ICTUS_EGLASS_SAMPLES))];
} ictus_eglass_cache;

typedef union {
    struct {
        float odd[ICTUS_WAVELET_LENGTH(ICTUS_EGLASS_SAMPLES)]; /* A1, A3, A5 */
        ictus_eglass_cache even;
        float detail[ICTUS_ENTROPY_MAX_VALUES];
        ictus_permutation_work permutation;
    } wavelet;
    struct {
        float fft[ICTUS_SPECTRUM_SAMPLES];
        float power[ICTUS_SPECTRUM_BINS];
    } spectrum;
} ictus_eglass_work;

/* `x` is a window in microvolts. */
ICTUS_PRIVATE void ictus_eglass_features(const float *x, ictus_eglass_work *work,
                                         int16_t *features);

/* The same in two parts: the wavelet entropies, and then the band powers and shape. */
ICTUS_PRIVATE void ictus_eglass_entropies(const float *x, ictus_eglass_work *work,
                                          int16_t *features);
ICTUS_PRIVATE void ictus_eglass_powers(const float *x, ictus_eglass_work *work, int16_t *features);

/* The same bits for a few of them: the band powers, and the Renyi entropies of D3 and D4. If
 * `deep`, also the permutation entropies of D6 and D7, and the sample entropies of D6. */
ICTUS_PRIVATE void ictus_eglass_summary(const float *x, bool deep, ictus_eglass_work *work,
                                        int16_t *features);

/* Gives the same bits for less work, where `cache` was left by a window that began `moved` samples
 * before x in the same signal. If there was none, `moved` is ICTUS_EGLASS_SAMPLES. */
ICTUS_PRIVATE void ictus_eglass_slide(const float *x, uint32_t moved, ictus_eglass_cache *cache,
                                      ictus_eglass_work *work, int16_t *features);

#endif
