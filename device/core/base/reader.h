/* A bounds-checked cursor over a model's bytes.
 *
 * Models are read in place: each field is little-endian and naturally aligned, so a struct laid
 * over the bytes is its own decoder and a model in flash costs no RAM. */
#ifndef ICTUS_READER_H
#define ICTUS_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Ictus reads models and messages in place and needs a little-endian target"
#endif

/* Fails the build unless the condition holds. */
#define ICTUS_REQUIRE(name, condition) typedef char name[(condition) ? 1 : -1]

/* And unless a struct has the size that protocol/SPEC.md gives it. */
#define ICTUS_WIRE_SIZE(type, size) ICTUS_REQUIRE(type##_has_wire_size, sizeof(type) == size)

typedef struct {
    const uint8_t *next; /* aligned to 4 */
    uint32_t left;       /* a multiple of 4 */
} ictus_reader;

static inline uint32_t ictus_round_up(uint32_t value, uint32_t unit) {
    return (value + unit - 1) / unit * unit;
}

static inline bool ictus_within(int32_t value, int32_t low, int32_t high) {
    return value >= low && value <= high;
}

static inline int32_t ictus_clamp(int32_t value, int32_t low, int32_t high) {
    value = value < low ? low : value;
    return value > high ? high : value;
}

static inline uint32_t ictus_min(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static inline uint32_t ictus_max(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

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
