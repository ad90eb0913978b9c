/* The adaptive nearest-neighbour detector (Ibrahim and Majzoub). Three stored windows vote, a
 * window that feedback shows to be wrong joins them, and in a full set a random one leaves. */
#ifndef ICTUS_KNN_H
#define ICTUS_KNN_H

#include "dsp/wavelet.h"

#define ICTUS_KNN_SAMPLES 512

/* For a channel: the entropies of D4, D5, D6, A6 and the window, and its standard deviation. */
#define ICTUS_KNN_FEATURES 6

/* Bits and microvolts share one unit, because the method does not scale its features. */
#define ICTUS_KNN_ONE 32

/* A hash table of values. Twice as many slots as values keeps its probes short. */
typedef struct {
    struct {
        int16_t value;
        uint16_t count;
    } slots[2 * ICTUS_KNN_SAMPLES];
    uint16_t used[ICTUS_KNN_SAMPLES];
} ictus_knn_tally;

typedef struct {
    float window[ICTUS_KNN_SAMPLES];
    float odd[ICTUS_WAVELET_LENGTH(ICTUS_KNN_SAMPLES)];
    float even[ICTUS_WAVELET_LENGTH(ICTUS_WAVELET_LENGTH(ICTUS_KNN_SAMPLES))];
    ictus_knn_tally distinct;
} ictus_knn_work;

/* `filtered` is one channel's window in microvolts. */
void ictus_knn_features(const float *filtered, ictus_knn_work *work, int16_t *out);

#endif
