/* The last few seconds of a stream's samples, for a host to read and for clips to be made from. */
#ifndef ICTUS_SIGNAL_BUFFER_H
#define ICTUS_SIGNAL_BUFFER_H

#include "base/integers.h"

/* A row is a sample of each channel and then a status word: a bit for each of the first eight
 * channels whose electrode is loose, this bit, and the latest score in percent. */
#define ICTUS_SAMPLE_LOST 256
#define ICTUS_SAMPLE_SCORE_SHIFT 9

typedef struct {
    int16_t *rows;
    uint32_t width;    /* words in a row */
    uint32_t capacity; /* rows; 0 if there is no buffer */
    uint32_t held;
    uint32_t next; /* the index of the next row to write */
    uint32_t end;  /* the samples so far, modulo 2^32 */
} ictus_signal_buffer;

/* Appends `count` samples, or for NULL as many lost ones, which repeat the sample before. */
void ictus_signal_buffer_put(ictus_signal_buffer *buffer, const int16_t *samples, uint32_t count,
                             uint16_t status);

/* Copies one channel of the newest `count` rows, oldest first. `count` is at most the capacity. */
void ictus_signal_buffer_column(const ictus_signal_buffer *buffer, uint32_t channel, uint32_t count,
                                int16_t *out);

/* The newest row has age 1. An age from before the stream gives its first row. */
static inline const int16_t *ictus_signal_buffer_row(const ictus_signal_buffer *buffer,
                                                     uint32_t age) {
    age = ictus_min(age, buffer->held);
    const uint32_t index = buffer->next - age + (age > buffer->next ? buffer->capacity : 0);
    return buffer->rows + index * buffer->width;
}

#endif
