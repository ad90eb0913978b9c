#include "board/signal_buffer.h"

#include <stddef.h>

#include "base/simd.h"

void ictus_signal_buffer_put(ictus_signal_buffer *buffer, const int16_t *samples, uint32_t count,
                             uint16_t status) {
    const uint32_t width = buffer->width, channels = width - 1;
    const int16_t status_word = (int16_t)(status | (samples ? 0 : ICTUS_SAMPLE_LOST));
    buffer->end += count;
    while (count > 0) {
        const uint32_t taken = ictus_min(count, buffer->capacity - buffer->next);
        int16_t *rows = buffer->rows + buffer->next * width;
        for (uint32_t c = 0; c < channels; c++) {
            const int16_t held =
                !samples && buffer->held ? ictus_signal_buffer_row(buffer, 1)[c] : 0;
            ictus_copy_strided(samples ? samples + c : &held, samples ? channels : 0, rows + c,
                               width, taken);
        }
        ictus_copy_strided(&status_word, 0, rows + channels, width, taken);
        buffer->next = buffer->next + taken == buffer->capacity ? 0 : buffer->next + taken;
        buffer->held = ictus_min(buffer->held + taken, buffer->capacity);
        samples = samples ? samples + taken * channels : NULL;
        count -= taken;
    }
}

void ictus_signal_buffer_column(const ictus_signal_buffer *buffer, uint32_t channel, uint32_t count,
                                int16_t *out) {
    while (count > 0) {
        /* Up to the stream's start, then up to the ring's end, and then the rest. */
        const bool before = count > buffer->held;
        const uint32_t taken = count - (before                 ? buffer->held
                                        : count > buffer->next ? buffer->next
                                                               : 0);
        ictus_copy_strided(ictus_signal_buffer_row(buffer, count) + channel,
                           before ? 0 : buffer->width, out, 1, taken);
        out += taken;
        count -= taken;
    }
}
