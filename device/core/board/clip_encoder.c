#include "board/clip_encoder.h"

#include <stdlib.h>

#include "base/simd.h"

/* An equiripple filter, with a zero to make its length even. At 256 Hz it is flat within 0.4 dB to
 * 28 Hz, and over 33 dB down from 48 Hz. */
static const int16_t CLIP_TAPS[] = {20,  18,  2,  -31, -55, -38, 36, 152, 258, 300,
                                    258, 152, 36, -38, -55, -31, 2,  18,  20,  0};
#define CLIP_MIDDLE_TAP 9
#define CLIP_LENGTH (2 * CLIP_MIDDLE_TAP + 2)
#define CLIP_GAIN 1024
#define CLIP_INPUTS (ICTUS_GROUP_SAMPLES + 2 * CLIP_MIDDLE_TAP)

/* Writes the change in the filtered signal over each pair of samples. */
static void filter_changes(const ictus_signal_buffer *buffer, uint32_t channel, int32_t *changes) {
    int16_t x[CLIP_INPUTS + 2];
    x[CLIP_INPUTS + 1] = 0; /* it meets only the last tap */
    ictus_signal_buffer_column(buffer, channel, CLIP_INPUTS + 1, x);
    ictus_differences(x, CLIP_INPUTS);
    for (uint32_t i = 0; i < ICTUS_GROUP_CODES; i += 2) {
        uint32_t sums[2] = {0, 0};
        ictus_dot_pair(CLIP_TAPS, x + 2 * i, x + 2 * i + 2, CLIP_LENGTH, sums);
        changes[i] = (int32_t)sums[0];
        changes[i + 1] = (int32_t)sums[1];
    }
}

void ictus_clip_encode(const ictus_signal_buffer *buffer, uint32_t channel, int32_t *error,
                       ictus_code_group *group) {
    int32_t changes[ICTUS_GROUP_CODES];
    filter_changes(buffer, channel, changes);
    changes[0] += *error;
    uint32_t largest = 0;
    ICTUS_UNROLL(4)
    for (uint32_t i = 0; i < ICTUS_GROUP_CODES; i++) {
        largest = ictus_max(largest, (uint32_t)abs(changes[i]));
    }
    /* Every change is under 7 steps and the error at most half of one, so no code overflows. */
    group->step = (uint16_t)(largest / (7 * CLIP_GAIN) + 1);
    const uint32_t unit = group->step * (uint32_t)CLIP_GAIN;
    /* `left` includes 8.5 steps, so that the division rounds and gives a code from 0 up. */
    const uint32_t offset = 8 * unit + unit / 2;
    uint32_t left = offset;
    for (uint32_t i = 0; i < ICTUS_GROUP_CODES / 2; i++) {
        left += (uint32_t)changes[2 * i];
        const uint32_t low = left / unit;
        left += (8 - low) * unit + (uint32_t)changes[2 * i + 1];
        const uint32_t high = left / unit;
        left += (8 - high) * unit;
        group->codes[i] = (uint8_t)(low | high << 4);
    }
    *error = (int32_t)(left - offset);
}
