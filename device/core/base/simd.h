/* Loops over int16. Arm's DSP extension multiplies two at a time. */
#ifndef ICTUS_SIMD_H
#define ICTUS_SIMD_H

#include <stdint.h>

#include "base/tuning.h"

static inline void ictus_copy_strided(const int16_t *from, uint32_t from_stride, int16_t *to,
                                      uint32_t to_stride, uint32_t count) {
    ICTUS_UNROLL(2)
    for (; count >= 2; count -= 2, from += 2 * from_stride, to += 2 * to_stride) {
        const int16_t first = from[0], second = from[from_stride];
        to[0] = first;
        to[to_stride] = second;
    }
    if (count > 0) {
        *to = *from;
    }
}

/* Replaces each of an even `count` of values by x[i + 2] - x[i], modulo 2^16. */
static inline void ictus_differences(int16_t *x, uint32_t count) {
#ifdef ICTUS_HAS_SMLAD
    uint32_t pair, next;
    __builtin_memcpy(&pair, x, sizeof pair);
    ICTUS_UNROLL(8)
    for (uint32_t i = 0; i < count; i += 2, pair = next) {
        __builtin_memcpy(&next, x + i + 2, sizeof next);
        __asm__("ssub16 %0, %1, %2" : "=r"(pair) : "r"(next), "r"(pair));
        __builtin_memcpy(x + i, &pair, sizeof pair);
    }
#else
    for (uint32_t i = 0; i < count; i++) {
        x[i] = (int16_t)(x[i + 2] - x[i]);
    }
#endif
}

/* Adds the dot products of `taps` with two runs to `sums`, modulo 2^32. `count` is 16 or 20. */
static inline void ictus_dot_pair(const int16_t *taps, const int16_t *a, const int16_t *b,
                                  uint32_t count, uint32_t sums[2]) {
#ifdef ICTUS_HAS_SMLAD
/* In assembly, because loads that follow each other take a cycle less. */
#define DOT_FOUR(at)                                                                               \
    "ldr %2, [%6, #" #at "]\n"                                                                     \
    "ldr %3, [%6, #" #at " + 4]\n"                                                                 \
    "ldr %4, [%7, #" #at "]\n"                                                                     \
    "ldr %5, [%8, #" #at "]\n"                                                                     \
    "smlad %0, %2, %4, %0\n"                                                                       \
    "smlad %1, %2, %5, %1\n"                                                                       \
    "ldr %4, [%7, #" #at " + 4]\n"                                                                 \
    "ldr %5, [%8, #" #at " + 4]\n"                                                                 \
    "smlad %0, %3, %4, %0\n"                                                                       \
    "smlad %1, %3, %5, %1\n"
#define DOT(code)                                                                                  \
    __asm__(code                                                                                   \
            : "+r"(sums[0]), "+r"(sums[1]), "=&r"(t0), "=&r"(t1), "=&r"(of_a), "=&r"(of_b)         \
            : "r"(taps), "r"(a), "r"(b)                                                            \
            : "memory")
    uint32_t t0, t1, of_a, of_b;
    DOT(DOT_FOUR(0) DOT_FOUR(8) DOT_FOUR(16) DOT_FOUR(24));
    if (count == 20) {
        DOT(DOT_FOUR(32));
    }
#undef DOT
#undef DOT_FOUR
#else
    for (uint32_t i = 0; i < count; i++) {
        sums[0] += (uint32_t)(taps[i] * a[i]);
        sums[1] += (uint32_t)(taps[i] * b[i]);
    }
#endif
}

#endif
