/* Periodograms of 1024 or 256 real samples, by a complex FFT of half that length. */
#ifndef ICTUS_SPECTRUM_H
#define ICTUS_SPECTRUM_H

#include "base/linkage.h"

#define ICTUS_SPECTRUM_SAMPLES 1024
#define ICTUS_SPECTRUM_BINS (ICTUS_SPECTRUM_SAMPLES / 2 + 1)

/* Writes the one-sided power of each bin, which together sum to the mean square of x. `work` holds
 * ICTUS_SPECTRUM_SAMPLES floats. */
ICTUS_PRIVATE void ictus_spectrum(const float *x, float *work, float *power);

#define ICTUS_SHORT_SAMPLES 256

/* The same for ICTUS_SHORT_SAMPLES under a sine taper, which halves the power. `work` holds twice
 * as many floats, and `power` may be its second half. */
ICTUS_PRIVATE void ictus_short_spectrum(const float *x, float *work, float *power);

#endif
