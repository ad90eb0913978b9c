/* A bounds-checked cursor over a model's bytes.
 *
 * Models are read in place: each field is little-endian and naturally aligned, so a struct laid
 * over the bytes is its own decoder and a model in flash costs no RAM. */
#ifndef ICTUS_READER_H
#define ICTUS_READER_H

#include "base/integers.h"
#include "base/static_checks.h"

typedef struct {
    const uint8_t *next; /* aligned to 4 */
    uint32_t left;       /* a multiple of 4 */
} ictus_reader;

/* Returns `count` items of `size` bytes and skips their padding, or NULL if they are not there. */
static inline const void *ictus_take(ictus_reader *reader, uint32_t count, uint32_t size) {
    if (count > reader->left / size) {
        return NULL;
    }
    const uint8_t *items = reader->next;
    const uint32_t taken = ictus_round_up(count * size, 4);
    reader->next += taken;
    reader->left -= taken;
    return items;
}

#endif
