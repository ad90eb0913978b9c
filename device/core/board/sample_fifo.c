#include "board/sample_fifo.h"

#include <string.h>

#define SCALE_BITS 24

/* A jump of this many counts is no body's signal: for EEG it is 4 mV in 4 ms. An open input runs
 * to the rail like that, well before the converter's comparators notice. */
#define JUMP 16384

bool ictus_sample_fifo_start(ictus_sample_fifo *intake, const ictus_signal *signal,
                             float uv_per_code) {
    memset(intake, 0, sizeof *intake);
    intake->scale = (int32_t)(uv_per_code / signal->uv_per_count * (1 << SCALE_BITS));
    return ictus_resampler_start(&intake->resampler, signal->rate_hz, signal->channels);
}

void ictus_sample_fifo_lose(ictus_sample_fifo *intake, uint32_t frames) {
    intake->attached = 0;
    intake->lost += frames;
}

void ictus_sample_fifo_put(ictus_sample_fifo *intake, const int32_t *codes, uint32_t loose) {
    const uint32_t channels = intake->resampler.channels, put = intake->put;
    /* Nothing follows a gap until that is drained, so a gap always lies at the ring's end. */
    if (intake->lost != intake->lost_drained ||
        put + channels - intake->drained > ICTUS_SAMPLE_FIFO_SIZE) {
        ictus_sample_fifo_lose(intake, 1);
        return;
    }
    const uint32_t moving = intake->attached & ~loose;
    intake->attached = ~loose;
    for (uint32_t c = 0; c < channels; c++) {
        const int32_t value = (int32_t)((int64_t)codes[c] * intake->scale >> SCALE_BITS);
        int32_t difference = moving >> c & 1 ? value - intake->previous[c] : 0;
        if (difference < -JUMP || difference >= JUMP) {
            difference = 0;
            loose = 1;
        }
        intake->differences[(put + c) % ICTUS_SAMPLE_FIFO_SIZE] = (int16_t)difference;
        intake->previous[c] = value;
    }
    if (loose) {
        intake->loose++;
    }
    intake->put = put + channels;
}

static void drain_samples(ictus_sample_fifo *intake, ictus_board *board) {
    const uint32_t channels = intake->resampler.channels;
    const uint32_t put = intake->put, loose = intake->loose;
    const bool lead_off = loose != intake->loose_drained;
    for (uint32_t at = intake->drained; at != put;) {
        ictus_port_mark(board->port, true);
        const uint32_t count = ictus_min(put - at, ICTUS_RESAMPLER_INPUT) / channels;
        int16_t differences[ICTUS_RESAMPLER_INPUT], samples[ICTUS_RESAMPLER_OUTPUT];
        for (uint32_t i = 0; i < count * channels; i++) {
            differences[i] = intake->differences[at++ % ICTUS_SAMPLE_FIFO_SIZE];
        }
        intake->drained = at;
        const uint32_t made = ictus_resampler_run(&intake->resampler, differences, count, samples);
        ictus_board_feed(board, samples, made, lead_off);
        ictus_port_mark(board->port, false);
        if (made > 0) {
            intake->loose_drained = loose;
        }
    }
}

void ictus_sample_fifo_drain(ictus_sample_fifo *intake, ictus_board *board) {
    const bool has_gap = intake->lost != intake->lost_drained;
    drain_samples(intake, board);
    while (has_gap && intake->lost != intake->lost_drained) {
        const uint32_t frames = ictus_min(intake->lost - intake->lost_drained, UINT16_MAX);
        ictus_board_feed(board, NULL, ictus_resampler_skip(&intake->resampler, frames), false);
        intake->lost_drained += frames;
    }
}
