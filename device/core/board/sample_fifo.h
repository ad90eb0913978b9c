/* Carries a converter's frames from its interrupt to a board's live stream.
 *
 * One context puts and loses frames, and another drains them; neither waits for the other. Every
 * frame reaches the stream, in its place, as samples or as a gap. */
#ifndef ICTUS_SAMPLE_FIFO_H
#define ICTUS_SAMPLE_FIFO_H

#include "board/board.h"
#include "dsp/resampler.h"

/* Of all channels together: 2 s of two channels. A power of two. */
#define ICTUS_SAMPLE_FIFO_SIZE 1024

typedef struct {
    ictus_resampler resampler;
    int32_t scale; /* the model's counts in one of the converter's, times 2^24 */
    int32_t previous[ICTUS_RESAMPLER_CHANNELS];
    uint32_t attached; /* a bit for each channel whose `previous` is a real sample */

    /* Each pair of counters runs freely: the converter's side moves the first. */
    volatile int16_t differences[ICTUS_SAMPLE_FIFO_SIZE];
    volatile uint32_t put, drained;
    volatile uint32_t lost, lost_drained;
    volatile uint32_t loose, loose_drained;
} ictus_sample_fifo;

/* `uv_per_code` is the converter's step, up to 0.1. Returns false if it cannot give this signal,
 * and then frames may only be lost. */
bool ictus_sample_fifo_start(ictus_sample_fifo *intake, const ictus_signal *signal,
                             float uv_per_code);

/* Takes a 24-bit code for each of the signal's channels. A channel with a bit in `loose`, or one
 * that jumps, stands still and is a lead-off fault. It goes on from there once it is back. */
void ictus_sample_fifo_put(ictus_sample_fifo *intake, const int32_t *codes, uint32_t loose);

void ictus_sample_fifo_lose(ictus_sample_fifo *intake, uint32_t frames);

void ictus_sample_fifo_drain(ictus_sample_fifo *intake, ictus_board *board);

#endif
