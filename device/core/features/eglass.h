/* One channel's features for the forest: those of e-Glass and twelve more.
 * docs/reference/detectors.md lists them in order. */
#ifndef ICTUS_EGLASS_H
#define ICTUS_EGLASS_H

#include "dsp/spectrum.h"
#include "dsp/wavelet.h"
#include "features/entropy.h"

#define ICTUS_EGLASS_RATE_HZ 256
#define ICTUS_EGLASS_SAMPLES ICTUS_SPECTRUM_SAMPLES
#define ICTUS_EGLASS_FEATURES 63
#define ICTUS_EGLASS_ENTROPIES 34 /* the first of them */

/* Features are Q5.10. Powers are given as base-2 logarithms, so one scale serves them all and
 * none has to be fitted to the training data. */
#define ICTUS_EGLASS_ONE 1024

/* A window's second wavelet approximation, most of which the next window shares. */
typedef struct {
    float values[ICTUS_WAVELET_LENGTH(ICTUS_WAVELET_LENGTH(ICTUS_EGLASS_SAMPLES))];
} ictus_eglass_kept;

typedef union {
    struct {
        float odd[ICTUS_WAVELET_LENGTH(ICTUS_EGLASS_SAMPLES)]; /* A1, A3, A5 */
        ictus_eglass_kept even;
        float detail[ICTUS_ENTROPY_MAX_VALUES];
        ictus_permutation_work permutation;
    } wavelet;
    struct {
        float fft[ICTUS_SPECTRUM_SAMPLES];
        float power[ICTUS_SPECTRUM_BINS];
    } spectrum;
} ictus_eglass_work;

/* `x` is a window in microvolts. */
void ictus_eglass_features(const float *x, ictus_eglass_work *work, int16_t *features);

/* The same in two parts: the wavelet entropies, and then the band powers and shape. */
void ictus_eglass_entropies(const float *x, ictus_eglass_work *work, int16_t *features);
void ictus_eglass_powers(const float *x, ictus_eglass_work *work, int16_t *features);

/* Gives the same bits for less work, where `kept` was left by a window that began `moved` samples
 * before x in the same signal. If there was none, `moved` is ICTUS_EGLASS_SAMPLES. */
void ictus_eglass_slide(const float *x, uint32_t moved, ictus_eglass_kept *kept,
                        ictus_eglass_work *work, int16_t *features);

#endif
