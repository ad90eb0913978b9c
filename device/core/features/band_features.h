/* What z-scores hide from EpilepsyNet's convolutions, or they would be slow to find: a channel's
 * level in each band, how far that has risen above the wearer's own background, and how rhythmic
 * and how even the window is. A window is 4 s at 64 Hz, and every measure is in octaves. */
#ifndef ICTUS_BAND_FEATURES_H
#define ICTUS_BAND_FEATURES_H

#include <stdint.h>

#include "dsp/spectrum.h"

#define ICTUS_BANDS 7
#define ICTUS_BAND_FEATURES 19
#define ICTUS_BAND_FEATURES_WORK (2 * ICTUS_SHORT_SAMPLES) /* floats */

typedef struct {
    float kurtosis;
    float spread; /* from the quietest second's level to the loudest's */
} ictus_evenness;

typedef struct {
    float bands[ICTUS_BANDS]; /* root mean square, above 8 microvolts */
    float rises[ICTUS_BANDS]; /* above the baseline */
    float peakedness;         /* of the spectrum */
    ictus_evenness values, slopes;
} ictus_band_features;

/* A channel's usual band levels. Starts as all zeroes. */
typedef struct {
    uint32_t windows; /* that it has followed, until it has a full memory */
    float bands[ICTUS_BANDS];
} ictus_band_baseline;

/* `x` is ICTUS_SHORT_SAMPLES microvolts. Nothing has risen while the baseline is empty. */
void ictus_extract_band_features(const float *x, const ictus_band_baseline *baseline, float *work,
                                 ictus_band_features *measures);

/* Moves the baseline towards a window's levels. It falls freely but rises slowly, so that a
 * seizure or a spell of movement does not become the background. */
void ictus_band_baseline_follow(ictus_band_baseline *baseline, const float *bands, float step_s);

#endif
