#include "board/sample_fifo.h"

#include <string.h>

#include "base/tuning.h"

#define SCALE_BITS 24

/* A jump of this many counts is not physiological: for EEG it is 4 mV in 4 ms. An open input runs
 * to the rail like that, well before the ADC's lead-off comparators trip. */
#define JUMP 16384

#define RAIL_CODE 0x7FFFFF

/* An input has settled once it moves by less than this (0.5 mV of EEG) in 0.1 s, which is a whole
 * number of cycles of either mains frequency. */
#define SETTLED 2048
#define SETTLING_FRAMES (ICTUS_ADC_RATE_HZ / 10)

bool ictus_sample_fifo_start(ictus_sample_fifo *fifo, const ictus_model *model, float uv_per_code) {
    const ictus_signal *signal = model->signal;
    memset(fifo, 0, sizeof *fifo);
    fifo->blanks = model->detector->tolerates_dropouts;
    fifo->scale = (int32_t)(uv_per_code / signal->uv_per_count * (1 << SCALE_BITS));
    return ictus_resampler_start(&fifo->resampler, signal->rate_hz, signal->channels);
}

void ictus_sample_fifo_lose(ictus_sample_fifo *fifo, uint32_t frames) {
    fifo->attached = 0;
    fifo->steady = false;
    fifo->put = fifo->written;
    fifo->lost += frames;
}

static inline bool is_step(int32_t difference) {
    return difference >= -JUMP && difference < JUMP;
}

static inline bool is_railed(int32_t code) {
    return !ictus_within(code, -RAIL_CODE, RAIL_CODE - 1);
}

/* Holds a channel whose input is open, or has not settled since. `previous` is meanwhile its value
 * at the last check. */
static void blank_channel(ictus_sample_fifo *fifo, uint32_t c, int32_t value, bool open) {
    if (open && fifo->put != fifo->written) {
        /* The input may have begun its run to the rail late in the frame before. */
        fifo->differences[(fifo->put + c) % ICTUS_SAMPLE_FIFO_SIZE] = 0;
    }
    if (open || --fifo->settling[c] == 0) {
        const bool settled = !open && ictus_within(value - fifo->previous[c], -SETTLED, SETTLED);
        fifo->settling[c] = settled ? 0 : SETTLING_FRAMES;
        fifo->previous[c] = value;
    }
}

static inline int32_t scaled(const ictus_sample_fifo *fifo, int32_t code) {
    return (int32_t)((int64_t)code * fifo->scale >> SCALE_BITS);
}

static inline void end_frame(ictus_sample_fifo *fifo, uint32_t at) {
    fifo->written = at + fifo->resampler.channels;
    fifo->put = fifo->blanks ? at : fifo->written;
}

/* Finishes a frame from channel `c` on, where one is in trouble or has just been. */
static ICTUS_NOT_INLINED void put_irregular(ictus_sample_fifo *fifo, const int32_t *codes,
                                            uint32_t loose, uint32_t c) {
    const uint32_t moving = fifo->attached & ~loose, at = fifo->written;
    fifo->attached = ~loose;
    uint32_t held = loose;
    for (; c < fifo->resampler.channels; c++) {
        const int32_t value = scaled(fifo, codes[c]);
        int32_t difference = moving >> c & 1 ? value - fifo->previous[c] : 0;
        const bool jumps = !is_step(difference);
        const bool open = jumps || loose >> c & 1 || is_railed(codes[c]);
        const bool blanked = fifo->blanks && (open || fifo->settling[c]);
        if (blanked) {
            blank_channel(fifo, c, value, open);
        } else {
            fifo->previous[c] = value;
        }
        if (jumps || blanked) {
            difference = 0;
            held |= 1u << c;
        }
        fifo->differences[(at + c) % ICTUS_SAMPLE_FIFO_SIZE] = (int16_t)difference;
    }
    fifo->steady = !held;
    if (held) {
        fifo->held = (uint8_t)(held | (fifo->loose != fifo->loose_drained ? fifo->held : 0));
        fifo->loose++;
    }
    end_frame(fifo, at);
}

/* An interrupt calls this 250 times a second, so the usual frame has a short path of its own. */
void ictus_sample_fifo_put(ictus_sample_fifo *fifo, const int32_t *codes, uint32_t loose) {
    const uint32_t channels = fifo->resampler.channels, at = fifo->written;
    /* Nothing follows a gap until that is drained, so a gap always lies at the ring's end. */
    if (fifo->lost != fifo->lost_drained ||
        at + channels - fifo->drained > ICTUS_SAMPLE_FIFO_SIZE) {
        ictus_sample_fifo_lose(fifo, 1);
        return;
    }
    uint32_t c = 0;
    if (fifo->steady && !loose) {
        do {
            const int32_t value = scaled(fifo, codes[c]), difference = value - fifo->previous[c];
            if (!is_step(difference) || is_railed(codes[c])) {
                break;
            }
            fifo->previous[c] = value;
            fifo->differences[(at + c) % ICTUS_SAMPLE_FIFO_SIZE] = (int16_t)difference;
        } while (++c < channels);
    }
    if (c < channels) {
        put_irregular(fifo, codes, loose, c);
    } else {
        end_frame(fifo, at);
    }
}

static inline void copy_out(const volatile int16_t *from, uint32_t count, int16_t *to) {
    ICTUS_UNROLL(8)
    for (uint32_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

static void drain_samples(ictus_sample_fifo *fifo, ictus_board *board) {
    const uint32_t channels = fifo->resampler.channels;
    const uint32_t put = fifo->put, loose = fifo->loose;
    const uint8_t held = loose != fifo->loose_drained ? fifo->held : 0;
    for (uint32_t at = fifo->drained; at != put;) {
        ictus_port_mark(board->port, true);
        const uint32_t count = ictus_min(put - at, ICTUS_RESAMPLER_INPUT) / channels;
        int16_t differences[ICTUS_RESAMPLER_INPUT], samples[ICTUS_RESAMPLER_OUTPUT];
        const uint32_t first = at % ICTUS_SAMPLE_FIFO_SIZE, total = count * channels;
        const uint32_t before_wrap = ictus_min(total, ICTUS_SAMPLE_FIFO_SIZE - first);
        copy_out(fifo->differences + first, before_wrap, differences);
        copy_out(fifo->differences, total - before_wrap, differences + before_wrap);
        at += total;
        fifo->drained = at;
        const uint32_t made = ictus_resampler_run(&fifo->resampler, differences, count, samples);
        ictus_board_feed(board, samples, made, held);
        ictus_port_mark(board->port, false);
        if (made > 0) {
            fifo->loose_drained = loose;
        }
    }
}

void ictus_sample_fifo_drain(ictus_sample_fifo *fifo, ictus_board *board) {
    const bool has_gap = fifo->lost != fifo->lost_drained;
    drain_samples(fifo, board);
    while (has_gap && fifo->lost != fifo->lost_drained) {
        const uint32_t frames = ictus_min(fifo->lost - fifo->lost_drained, UINT16_MAX);
        ictus_board_feed(board, NULL, ictus_resampler_skip(&fifo->resampler, frames), 0);
        fifo->lost_drained += frames;
    }
}
