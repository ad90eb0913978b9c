#include "board/clip_encoder.h"

#include <stdlib.h>

/* Half of an equiripple filter, up to its middle tap. At 256 Hz it is flat within 0.4 dB to 28 Hz,
 * and over 33 dB down from 48 Hz. */
static const int16_t CLIP_TAPS[] = {20, 18, 2, -31, -55, -38, 36, 152, 258, 300};
#define CLIP_MIDDLE_TAP 9
#define CLIP_GAIN 1024
#define CLIP_INPUTS (ICTUS_GROUP_SAMPLES + 2 * CLIP_MIDDLE_TAP)

/* Writes the change in the filtered signal over each pair of samples. */
static void filter_changes(const ictus_signal_buffer *buffer, uint32_t channel, int32_t *changes) {
    int16_t x[CLIP_INPUTS + 1];
    for (uint32_t i = 0; i <= CLIP_INPUTS; i++) {
        x[i] = ictus_signal_buffer_row(buffer, CLIP_INPUTS + 1 - i)[channel];
    }
    for (uint32_t i = 0; i + 2 <= CLIP_INPUTS; i++) {
        x[i] = (int16_t)(x[i + 2] - x[i]);
    }
    for (uint32_t i = 0; i < ICTUS_GROUP_CODES; i++) {
        const int16_t *first = x + 2 * i;
        int32_t sum = CLIP_TAPS[CLIP_MIDDLE_TAP] * first[CLIP_MIDDLE_TAP];
        for (uint32_t tap = 0; tap < CLIP_MIDDLE_TAP; tap++) {
            sum += CLIP_TAPS[tap] * (first[tap] + first[2 * CLIP_MIDDLE_TAP - tap]);
        }
        changes[i] = sum;
    }
}

void ictus_clip_encode(const ictus_signal_buffer *buffer, uint32_t channel, int32_t *error,
                       ictus_code_group *group) {
    int32_t changes[ICTUS_GROUP_CODES];
    filter_changes(buffer, channel, changes);
    changes[0] += *error;
    uint32_t largest = 0;
    for (uint32_t i = 0; i < ICTUS_GROUP_CODES; i++) {
        largest = ictus_max(largest, (uint32_t)abs(changes[i]));
    }
    /* Every change is under 7 steps and the error at most half of one, so no code overflows. */
    *group = (ictus_code_group){.step = (uint16_t)(largest / (7 * CLIP_GAIN) + 1)};
    const int32_t unit = group->step * CLIP_GAIN;
    int32_t left = 0;
    for (uint32_t i = 0; i < ICTUS_GROUP_CODES; i++) {
        left += changes[i];
        const int32_t code = (left + 8 * unit + unit / 2) / unit;
        left -= (code - 8) * unit;
        group->codes[i / 2] |= (uint8_t)(code << 4 * (i % 2));
    }
    *error = left;
}
