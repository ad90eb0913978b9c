/* One level of the db4 wavelet transform, as PyWavelets' dwt(x, "db4", "symmetric") gives it. */
#ifndef ICTUS_WAVELET_H
#define ICTUS_WAVELET_H

#include <stdint.h>

#include "base/linkage.h"

#define ICTUS_WAVELET_TAPS 8

/* The coefficients that one level makes of `count` values. */
#define ICTUS_WAVELET_LENGTH(count) (((count) + ICTUS_WAVELET_TAPS - 1) / 2)

/* `count` is at least ICTUS_WAVELET_TAPS, and `out` does not overlap x. */
ICTUS_PRIVATE void ictus_wavelet_approximation(const float *x, uint32_t count, float *out);
ICTUS_PRIVATE void ictus_wavelet_detail(const float *x, uint32_t count, float *out);

#endif
