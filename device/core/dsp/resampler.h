/* Resamples an ADC's 250 Hz to a model's 256 or 200 Hz.
 *
 * It is a polyphase filter with a Kaiser window, in integers, and delays the signal by 32 ms. Its
 * input is each sample's difference from the one before, so its output starts at 0 whatever the
 * electrodes' offset. tests/reference/resampling.py defines it. */
#ifndef ICTUS_RESAMPLER_H
#define ICTUS_RESAMPLER_H

#include <stdbool.h>
#include <stdint.h>

#include "base/linkage.h"

#define ICTUS_ADC_RATE_HZ 250
#define ICTUS_RESAMPLER_TAPS 16
#define ICTUS_RESAMPLER_CHANNELS 8

/* The most differences, of all channels together, that one call takes; and the samples it gives. */
#define ICTUS_RESAMPLER_INPUT 104
#define ICTUS_RESAMPLER_OUTPUT (ICTUS_RESAMPLER_INPUT + ICTUS_RESAMPLER_CHANNELS)

typedef struct {
    const int16_t (*phases)[ICTUS_RESAMPLER_TAPS];
    uint32_t up, down;
    uint32_t phase; /* how far the next output lies after the next input, in 1 / `up` inputs */
    uint32_t channels;
    /* Each channel's latest differences, oldest first, and the sum of all, which may wrap. */
    int16_t recent[ICTUS_RESAMPLER_CHANNELS][ICTUS_RESAMPLER_TAPS];
    uint16_t values[ICTUS_RESAMPLER_CHANNELS];
} ictus_resampler;

/* Returns false for any other rate or too many channels. Only ictus_resampler_skip then works. */
ICTUS_PRIVATE bool ictus_resampler_start(ictus_resampler *resampler, uint32_t rate_hz,
                                         uint32_t channels);

/* Takes `count` differences of every channel, interleaved. Returns how many samples it wrote. */
ICTUS_PRIVATE uint32_t ictus_resampler_run(ictus_resampler *resampler, const int16_t *differences,
                                           uint32_t count, int16_t *samples);

/* Skips `count` lost inputs, up to 65,535. Returns the number of outputs lost with them. */
ICTUS_PRIVATE uint32_t ictus_resampler_skip(ictus_resampler *resampler, uint32_t count);

#endif
