/* EpilepsyNet's features beside the waveform, which z-scores hide or convolutions would be slow to
 * find: a channel's level in each band, that level's delta from the wearer's baseline, and how
 * rhythmic and how even the window is. A window is 4 s at 64 Hz. Every feature is in octaves. */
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
    float bands[ICTUS_BANDS];  /* root mean square, above 8 microvolts */
    float deltas[ICTUS_BANDS]; /* above the baseline */
    float peakedness;          /* of the spectrum */
    ictus_evenness values, slopes;
} ictus_band_features;

/* A channel's usual band levels. Starts as all zeroes. */
typedef struct {
    uint32_t windows; /* averaged so far, up to the time constant */
    float bands[ICTUS_BANDS];
} ictus_band_baseline;

/* `x` is ICTUS_SHORT_SAMPLES microvolts. The deltas are 0 while the baseline is empty. */
ICTUS_PRIVATE void ictus_extract_band_features(const float *x, const ictus_band_baseline *baseline,
                                               float *work, ictus_band_features *features);

/* Moves the baseline towards a window's levels. It falls freely but rises slowly, so that a
 * seizure or a spell of movement does not become the background. */
ICTUS_PRIVATE void ictus_band_baseline_update(ictus_band_baseline *baseline, const float *bands,
                                              float step_s);

#endif
