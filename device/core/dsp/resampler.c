#include "dsp/resampler.h"

#include <string.h>

#include "dsp/resampler_taps.inc"

#define TAP_BITS 14 /* each phase's taps sum to 1 << TAP_BITS */
#define PAST_INPUTS (ICTUS_RESAMPLER_TAPS - 1)

bool ictus_resampler_start(ictus_resampler *resampler, uint32_t rate_hz, uint32_t channels) {
    *resampler = (ictus_resampler){.up = rate_hz, .down = ICTUS_ADC_RATE_HZ, .channels = channels};
    if (rate_hz == 256) {
        resampler->phases = TO_256_HZ;
        resampler->up = 128;
        resampler->down = 125;
    } else if (rate_hz == 200) {
        resampler->phases = TO_200_HZ;
        resampler->up = 4;
        resampler->down = 5;
    }
    return resampler->phases && channels <= ICTUS_RESAMPLER_CHANNELS;
}

static int16_t apply_phase(const int16_t *taps, const uint32_t *values) {
    uint32_t sum = 1u << (TAP_BITS - 1);
#pragma GCC unroll 16
    for (uint32_t k = 0; k < ICTUS_RESAMPLER_TAPS; k++) {
        sum += (uint32_t)taps[k] * values[PAST_INPUTS - k];
    }
    return (int16_t)(sum >> TAP_BITS);
}

uint32_t ictus_resampler_run(ictus_resampler *resampler, const int16_t *differences, uint32_t count,
                             int16_t *samples) {
    const uint32_t channels = resampler->channels, up = resampler->up, down = resampler->down;
    for (uint32_t c = 0; c < channels; c++) {
        uint32_t values[PAST_INPUTS + ICTUS_RESAMPLER_INPUT];
        memcpy(values, resampler->recent[c], sizeof resampler->recent[c]);
        uint32_t phase = resampler->phase;
        int16_t *out = samples + c;
        for (uint32_t i = 0; i < count; i++, phase -= up) {
            const int32_t difference = differences[i * channels + c];
            values[PAST_INPUTS + i] = values[PAST_INPUTS + i - 1] + (uint32_t)difference;
            for (; phase < up; phase += down, out += channels) {
                *out = apply_phase(resampler->phases[phase], values + i);
            }
        }
        memcpy(resampler->recent[c], values + count, sizeof resampler->recent[c]);
    }
    return ictus_resampler_skip(resampler, count);
}

uint32_t ictus_resampler_skip(ictus_resampler *resampler, uint32_t count) {
    const uint32_t span = count * resampler->up, down = resampler->down;
    const uint32_t outputs = (span + down - 1 - resampler->phase) / down;
    resampler->phase += outputs * down - span;
    return outputs;
}
