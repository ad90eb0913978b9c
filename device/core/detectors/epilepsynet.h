/* The EpilepsyNet detector: z-score and measure the window, encode it, and find the nearest
 * signature. */
#ifndef ICTUS_EPILEPSYNET_H
#define ICTUS_EPILEPSYNET_H

#include <stdint.h>

/* Writes the z-scores of x to `wave`. */
void ictus_standardise(const float *x, uint32_t count, float *wave);

#endif
