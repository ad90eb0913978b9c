/* Keeps a stream's latest signal in the RAM that its model leaves, and saves it as a clip when an
 * alarm or a press comes. If too little RAM is left, it does nothing. */
#ifndef ICTUS_CAPTURE_H
#define ICTUS_CAPTURE_H

#include "board/clip_encoder.h"
#include "board/clip_store.h"
#include "pipeline/pipeline.h"

#define ICTUS_BLOCK_SAMPLES 256
#define ICTUS_LEAD_BLOCKS 40 /* of a clip, from before its alarm or press */

typedef struct {
    ictus_signal_buffer buffer;
    const ictus_model_slots *slots;
    uint8_t *blocks;      /* a ring of the lead's blocks, and the one that is being filled */
    uint32_t block_count; /* in the stream so far */
    int32_t errors[ICTUS_CLIP_CHANNELS];
    uint8_t sides[ICTUS_CLIP_CHANNELS], channels;
    uint8_t loose; /* set by the caller: a bit for each channel whose electrode is loose */
    struct {
        uint16_t score;
        uint8_t state, faults;
    } decision; /* the latest, with which a block starts */
    ictus_clip_writer writer;
} ictus_capture;

/* The least RAM in which it works. */
uint32_t ictus_capture_ram(const ictus_signal *signal);

/* Begins a stream of the slots' model. `ram` is aligned to 4. */
void ictus_capture_start(ictus_capture *capture, const ictus_model_slots *slots, void *ram,
                         uint32_t ram_size);

static inline bool ictus_capture_is_on(const ictus_capture *capture) {
    return capture->buffer.capacity > 0;
}

/* Takes samples as ictus_signal_buffer_put does, and the decision that they completed, or NULL. */
void ictus_capture_feed(ictus_capture *capture, const int16_t *samples, uint32_t count,
                        const ictus_decision *decision);

/* Begins a clip, unless the open one has this moment and enough of what follows it. */
void ictus_capture_trigger(ictus_capture *capture, ictus_clip_cause cause, uint32_t stream,
                           uint32_t onset_s, uint32_t at_s);

#endif
