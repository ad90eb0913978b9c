/* Compresses a channel to a quarter of its size and half of its rate, for a clip.
 *
 * This is block-adaptive DPCM. A low-pass filter removes the mains, which would use up the codes.
 * Each group of differences then gets its own step, and 4 bits for each. The rounding error is
 * carried forward, so that their sum follows the signal. */
#ifndef ICTUS_CLIP_ENCODER_H
#define ICTUS_CLIP_ENCODER_H

#include "base/static_checks.h"
#include "board/signal_buffer.h"

#define ICTUS_GROUP_SAMPLES 64 /* before decimation */
#define ICTUS_GROUP_CODES 32

typedef struct {
    uint16_t step;                        /* in counts */
    uint8_t codes[ICTUS_GROUP_CODES / 2]; /* steps plus 8; the earlier is in the low four bits */
} ictus_code_group;
ICTUS_WIRE_SIZE(ictus_code_group, 18);

/* Encodes a channel's newest ICTUS_GROUP_SAMPLES. `error` is its state, and starts at 0. The buffer
 * must have room for twice as many. */
void ictus_clip_encode(const ictus_signal_buffer *buffer, uint32_t channel, int32_t *error,
                       ictus_code_group *group);

#endif
