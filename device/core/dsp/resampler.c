#include "dsp/resampler.h"

#include <string.h>

#include "base/simd.h"
#include "dsp/resampler_taps.inc"

#define TAP_BITS 14 /* of fraction */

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

/* A channel's differences, and then the signal at the end of the run that starts at each. */
#define VALUES_AT (ICTUS_RESAMPLER_TAPS + ICTUS_RESAMPLER_INPUT)
typedef int16_t delay_line[VALUES_AT + 1 + ICTUS_RESAMPLER_INPUT];

static void fill_line(ictus_resampler *resampler, uint32_t channel, const int16_t *differences,
                      uint32_t count, int16_t *line) {
    memcpy(line, resampler->recent[channel], sizeof resampler->recent[channel]);
    uint32_t value = resampler->values[channel];
    const uint32_t stride = resampler->channels;
    ICTUS_UNROLL(4)
    for (uint32_t i = 0; i < count; i++) {
        const int16_t difference = differences[i * stride + channel];
        line[ICTUS_RESAMPLER_TAPS + i] = difference;
        value += (uint16_t)difference;
        line[VALUES_AT + 1 + i] = (int16_t)value;
    }
    line[VALUES_AT] = (int16_t)resampler->values[channel];
    memcpy(resampler->recent[channel], line + count, sizeof resampler->recent[channel]);
    resampler->values[channel] = (uint16_t)value;
}

/* An output is the newest value plus a filter of the differences, which unlike the values fit 16
 * bits. The tables hold that filter's taps, oldest first. Two channels share the loads of those. */
static ICTUS_NOT_INLINED void filter_lines(const ictus_resampler *resampler, uint32_t phase,
                                           const int16_t *a, const int16_t *b, int16_t *out,
                                           const int16_t *end) {
    const size_t second = a != b;
    for (int32_t ahead = (int32_t)phase; out < end; ahead += (int32_t)resampler->down) {
        for (; ahead >= 0; ahead -= (int32_t)resampler->up) {
            a++, b++;
        }
        uint32_t sums[2] = {1u << (TAP_BITS - 1), 1u << (TAP_BITS - 1)};
        ictus_dot_pair(resampler->phases[ahead + (int32_t)resampler->up], a, b,
                       ICTUS_RESAMPLER_TAPS, sums);
        out[0] = (int16_t)((uint32_t)a[VALUES_AT] + (sums[0] >> TAP_BITS));
        out[second] = (int16_t)((uint32_t)b[VALUES_AT] + (sums[1] >> TAP_BITS));
        out += resampler->channels;
    }
}

uint32_t ictus_resampler_run(ictus_resampler *resampler, const int16_t *differences, uint32_t count,
                             int16_t *samples) {
    const uint32_t channels = resampler->channels, phase = resampler->phase;
    const uint32_t outputs = ictus_resampler_skip(resampler, count);
    delay_line lines[2];
    for (uint32_t c = 0; c < channels; c += 2) {
        const bool paired = c + 1 < channels; /* a last, odd channel is paired with itself */
        for (uint32_t i = 0; i <= paired; i++) {
            fill_line(resampler, c + i, differences, count, lines[i]);
        }
        filter_lines(resampler, phase, lines[0], lines[paired], samples + c,
                     samples + outputs * channels);
    }
    return outputs;
}

uint32_t ictus_resampler_skip(ictus_resampler *resampler, uint32_t count) {
    const uint32_t span = count * resampler->up, down = resampler->down;
    const uint32_t outputs = (span + down - 1 - resampler->phase) / down;
    resampler->phase += outputs * down - span;
    return outputs;
}
