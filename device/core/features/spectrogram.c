#include "features/spectrogram.h"

#include "base/floats.h"

/* The bands' edges, in bins of 0.25 Hz, are a geometric series less an offset. Bin k spans k to
 * k + 1, so they run from 0.875 to 30.125 Hz. */
#define FIRST_EDGE 4.0f
#define EDGE_OFFSET 11.5f
#define EDGE_RATIO 1.0457172f

#define MIN_BAND_POWER 0.004f

/* Scalp EEG is all but never under these limits, and white noise of 3 microvolts always is. The
 * first is on the mean log power of the bands under 8 Hz, which one aliased tone hardly moves. The
 * second is on the newest 2 s, which are clear of the filter's transient when a stream begins. */
#define LOW_BANDS 23
#define MIN_LOW_BAND_LEVEL (-4.4f)
#define MIN_VARIANCE_UV2 4.0f

/* Typical EEG has this log power in the first band, and loses this much with each further one. */
#define TYPICAL_LEVEL 2.8f
#define TYPICAL_SLOPE 0.11f

/* These bring each input's standard deviation near 1. */
#define CHANGE_SCALE 0.5f
#define LEVEL_SCALE 0.25f

bool ictus_log_spectrum(const float *x, float *work, float *bands) {
    float *power = work + ICTUS_SHORT_SAMPLES;
    ictus_short_spectrum(x, work, power);
    float low = FIRST_EDGE;
    for (uint32_t band = 0; band < ICTUS_SPECTROGRAM_BANDS; band++) {
        const float high = (low + EDGE_OFFSET) * EDGE_RATIO - EDGE_OFFSET;
        float sum = 0.0f, from = low;
        /* No upper edge is a whole number. */
        const uint32_t first = (uint32_t)low, last = (uint32_t)high;
        if (first < last) {
            sum = power[first] * ((float)(first + 1) - low);
            for (uint32_t bin = first + 1; bin < last; bin++) {
                sum += power[bin];
            }
            from = (float)last;
        }
        sum += power[last] * (high - from);
        /* The taper has halved the power. */
        bands[band] = ictus_log2(2.0f * sum / (high - low) + MIN_BAND_POWER);
        low = high;
    }
    const uint32_t half = ICTUS_SHORT_SAMPLES / 2;
    return ictus_sum(bands, LOW_BANDS) >= LOW_BANDS * MIN_LOW_BAND_LEVEL &&
           ictus_variance(x + half, half, 0.0f) >= MIN_VARIANCE_UV2;
}

void ictus_spectrogram_update(ictus_spectrogram *spectrogram, const float *bands,
                              bool hold_baseline, float *inputs) {
    const bool first = spectrogram->windows == 0;
    spectrogram->windows += spectrogram->windows < ICTUS_BASELINE_WINDOWS;
    const float level_rate = first ? 1.0f : 1.0f / ICTUS_LEVEL_WINDOWS;
    const float baseline_rate = 1.0f / (float)(hold_baseline && !first ? ICTUS_HELD_BASELINE_WINDOWS
                                                                       : spectrogram->windows);
    for (uint32_t band = 0; band < ICTUS_SPECTROGRAM_BANDS; band++) {
        const float now = bands[band], typical = TYPICAL_LEVEL - TYPICAL_SLOPE * (float)band;
        float level = spectrogram->level[band], baseline = spectrogram->baseline[band];
        spectrogram->level[band] = level += (now - level) * level_rate;
        spectrogram->baseline[band] = baseline += (now - baseline) * baseline_rate;
        inputs[band] = (now - level) * CHANGE_SCALE;
        inputs[ICTUS_SPECTROGRAM_BANDS + band] = (level - typical) * LEVEL_SCALE;
        inputs[2 * ICTUS_SPECTROGRAM_BANDS + band] = (level - baseline) * CHANGE_SCALE;
    }
}
