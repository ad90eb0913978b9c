#include "board/signal_buffer.h"

void ictus_signal_buffer_put(ictus_signal_buffer *buffer, const int16_t *samples, uint32_t count,
                             uint16_t status) {
    const uint32_t channels = buffer->width - 1;
    status |= samples ? 0 : ICTUS_SAMPLE_LOST;
    for (uint32_t i = 0; i < count; i++) {
        const int16_t *from = samples ? samples + i * channels : ictus_signal_buffer_row(buffer, 1);
        int16_t *row = buffer->rows + buffer->next * buffer->width;
        for (uint32_t c = 0; c < channels; c++) {
            row[c] = samples || buffer->held ? from[c] : 0;
        }
        row[channels] = (int16_t)status;
        buffer->next = buffer->next + 1 == buffer->capacity ? 0 : buffer->next + 1;
        buffer->held += buffer->held < buffer->capacity;
    }
    buffer->end += count;
}
