/* Float32 arithmetic that gives the same bits on every IEEE 754 target.
 *
 * Only +, -, *, / and square root appear, all of which are correctly rounded. libm's logarithms
 * are not, and differ between the desktop and newlib. */
#ifndef ICTUS_FLOATS_H
#define ICTUS_FLOATS_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "base/tuning.h"

#define ICTUS_LN2 0.69314718f

static inline uint32_t ictus_bits(float x) {
    const union {
        float value;
        uint32_t bits;
    } both = {x};
    return both.bits;
}

/* Whether a model's scale is far from zero and from overflow. False for NaN too. */
static inline bool ictus_is_moderate(float value) {
    return value >= 1e-9f && value <= 1e9f;
}

/* log2(x) for a positive, normal x, within 2e-6. */
static inline float ictus_log2(float x) {
    /* Split x into 2^exponent * m with m in [sqrt(1/2), sqrt(2)). */
    const uint32_t root_half = 0x3F3504F3, one = 0x3F800000;
    uint32_t bits = ictus_bits(x) + (one - root_half);
    const int32_t exponent = (int32_t)(bits >> 23) - 127;
    bits = (bits & 0x007FFFFF) + root_half;
    float m;
    memcpy(&m, &bits, sizeof m);

    /* ln m = 2 atanh(s), whose series converges fast for |s| < 0.172. */
    const float s = (m - 1.0f) / (m + 1.0f), s2 = s * s;
    const float series = 1.0f + s2 * (1.0f / 3 + s2 * (1.0f / 5 + s2 * (1.0f / 7)));
    return (float)exponent + (2.0f / ICTUS_LN2) * s * series;
}

/* Rounds half to even and saturates to [low, high]. NaN becomes low. */
static inline int16_t ictus_round(float x, int16_t low, int16_t high) {
    /* From 2^23 to 2^24 a float32 counts whole numbers in its low bits, so the addition rounds. */
    const float no_fraction = 12582912.0f;
    const int32_t at_low = (int32_t)ictus_bits(no_fraction) + low;
    const uint32_t above = ictus_bits(x + no_fraction) - (uint32_t)at_low;
    if (above <= (uint32_t)(high - low)) {
        return (int16_t)((int32_t)above + low);
    }
    return x > (float)high ? high : low;
}

/* Converts features to fixed point, in units of 1 / `one`. They stop one short of INT16_MAX, so
 * that a tree's threshold can lie above any feature. */
static inline void ictus_to_fixed(const float *values, uint32_t count, float one, int16_t *out) {
    for (uint32_t i = 0; i < count; i++) {
        out[i] = ictus_round(values[i] * one, INT16_MIN, INT16_MAX - 1);
    }
}

/* Declares eight floats, `name`0 to `name`7, and reads them from `from`, which it advances. A
 * Cortex-M4F takes 9 cycles for that in one instruction, and 16 in eight. */
#ifdef ICTUS_HAS_VFP
#define ICTUS_READ_EIGHT(name, from)                                                               \
    register float name##0 __asm__("s0"), name##1 __asm__("s1"), name##2 __asm__("s2"),            \
        name##3 __asm__("s3"), name##4 __asm__("s4"), name##5 __asm__("s5"),                       \
        name##6 __asm__("s6"), name##7 __asm__("s7");                                              \
    __asm__("vldmia %8!, {s0-s7}"                                                                  \
            : "=t"(name##0), "=t"(name##1), "=t"(name##2), "=t"(name##3), "=t"(name##4),           \
              "=t"(name##5), "=t"(name##6), "=t"(name##7), "+r"(from)                              \
            :                                                                                      \
            : "memory")
#else
#define ICTUS_READ_EIGHT(name, from)                                                               \
    const float name##0 = (from)[0], name##1 = (from)[1], name##2 = (from)[2],                     \
                name##3 = (from)[3], name##4 = (from)[4], name##5 = (from)[5],                     \
                name##6 = (from)[6], name##7 = (from)[7];                                          \
    (from) += 8
#endif

/* Moves `count` values down by `by` places. newlib's memmove takes twice as long. */
static inline void ictus_slide(float *x, uint32_t by, uint32_t count) {
#ifdef ICTUS_HAS_VFP
    for (const float *from = x + by; count >= 32; count -= 32) {
        __asm__ volatile("vldmia %0!, {s0-s15}\nvstmia %1!, {s0-s15}\n"
                         "vldmia %0!, {s0-s15}\nvstmia %1!, {s0-s15}"
                         : "+r"(from), "+r"(x)
                         :
                         : "d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7", "memory");
    }
#endif
    memmove(x, x + by, count * sizeof *x);
}

/* Sums in four lanes, which halves the loop's cost on Arm and lets a desktop use its vectors. */
static inline float ictus_sum(const float *x, uint32_t count) {
    float lanes[4] = {0};
    for (uint32_t blocks = count / 8; blocks > 0; blocks--) {
        ICTUS_READ_EIGHT(v, x);
        lanes[0] += v0, lanes[1] += v1, lanes[2] += v2, lanes[3] += v3;
        lanes[0] += v4, lanes[1] += v5, lanes[2] += v6, lanes[3] += v7;
    }
    if (count % 8 >= 4) {
        lanes[0] += x[0], lanes[1] += x[1], lanes[2] += x[2], lanes[3] += x[3];
        x += 4;
    }
    for (uint32_t i = 0; i < count % 4; i++) {
        lanes[0] += x[i];
    }
    return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
}

static inline float ictus_square(float x) {
    return x * x;
}

/* The population variance of x about its given mean. */
static inline float ictus_variance(const float *x, uint32_t count, float mean) {
    float sum = 0.0f;
    for (uint32_t blocks = count / 8; blocks > 0; blocks--) {
        ICTUS_READ_EIGHT(v, x);
        sum = sum + ictus_square(v0 - mean) + ictus_square(v1 - mean) + ictus_square(v2 - mean) +
              ictus_square(v3 - mean) + ictus_square(v4 - mean) + ictus_square(v5 - mean) +
              ictus_square(v6 - mean) + ictus_square(v7 - mean);
    }
    for (uint32_t i = 0; i < count % 8; i++) {
        sum += ictus_square(x[i] - mean);
    }
    return sum / (float)count;
}

#endif
