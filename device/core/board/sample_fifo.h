/* A lock-free FIFO from the ADC's interrupt to a board's live stream.
 *
 * One context puts frames and reports lost ones, and another drains them. Every frame reaches the
 * stream in order, as samples or as a gap. */
#ifndef ICTUS_SAMPLE_FIFO_H
#define ICTUS_SAMPLE_FIFO_H

#include "board/board.h"
#include "dsp/resampler.h"

/* Of all channels together: 2 s of two channels. A power of two. */
#define ICTUS_SAMPLE_FIFO_SIZE 1024

typedef struct {
    ictus_resampler resampler;
    int32_t scale; /* model counts per ADC code, times 2^24 */
    int32_t previous[ICTUS_RESAMPLER_CHANNELS];
    uint32_t attached; /* a bit for each channel whose `previous` is a real sample */
    bool steady;       /* the latest frame held no channel, and none has been lost since */

    /* For a detector that goes on through a lead-off, and so must be spared its transients. */
    bool blanks;
    uint8_t settling[ICTUS_RESAMPLER_CHANNELS]; /* frames until a held channel is next checked */
    uint32_t written; /* as `put`, but with the newest frame, which blanking holds back */

    /* Each pair of counters runs freely: the producer moves the first, and the consumer the
     * second. */
    volatile int16_t differences[ICTUS_SAMPLE_FIFO_SIZE];
    volatile uint32_t put, drained;
    volatile uint32_t lost, lost_drained;
    volatile uint32_t loose, loose_drained;
    volatile uint8_t held; /* a bit for each channel that those loose frames held */
} ictus_sample_fifo;

/* `uv_per_code` is the ADC's step, up to 0.1. Returns false if it cannot supply the model's signal;
 * only ictus_sample_fifo_lose may then add frames. */
bool ictus_sample_fifo_start(ictus_sample_fifo *fifo, const ictus_model *model, float uv_per_code);

/* Takes a 24-bit code for each of the signal's channels. A channel with a bit in `loose`, or one
 * that jumps, holds its value and is a lead-off fault. It resumes from that value once it is
 * back. If the detector tolerates dropouts, the hold also covers a railed input, the frame before,
 * and the time that the input takes to settle. */
void ictus_sample_fifo_put(ictus_sample_fifo *fifo, const int32_t *codes, uint32_t loose);

void ictus_sample_fifo_lose(ictus_sample_fifo *fifo, uint32_t frames);

void ictus_sample_fifo_drain(ictus_sample_fifo *fifo, ictus_board *board);

#endif
