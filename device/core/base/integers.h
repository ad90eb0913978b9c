/* Integer rounding, ranges and extremes. */
#ifndef ICTUS_INTEGERS_H
#define ICTUS_INTEGERS_H

#include <stdbool.h>
#include <stdint.h>

#define ICTUS_LENGTH(array) (sizeof(array) / sizeof(array)[0])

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

#endif
