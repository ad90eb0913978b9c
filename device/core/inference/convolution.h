/* The network's one hot loop: an int8 convolution over time, without padding.
 *
 * An activation is its int8 value minus its zero point, kept as int16. That takes zero points out
 * of the arithmetic and feeds SMLAD without unpacking. A dense layer is a convolution with one
 * output step. */
#ifndef ICTUS_CONVOLUTION_H
#define ICTUS_CONVOLUTION_H

#include "base/integers.h"
#include "base/linkage.h"
#include "base/static_checks.h"

/* Taps per loop iteration. Filters are padded with zero weights to a multiple of this, so up to
 * ICTUS_TAP_BLOCK - 1 values past the input are read, and ignored. */
#define ICTUS_TAP_BLOCK 8

/* With these limits no accumulator overflows. */
#define ICTUS_MAX_TAPS 4096
#define ICTUS_MAX_BIAS (INT32_C(1) << 30)

/* A convolution's shift is at least this, so only the product's upper word is needed. */
#define ICTUS_MIN_SHIFT 33
#define ICTUS_MAX_SHIFT 62

/* output = (bias + sum) * multiplier / 2^shift, with halves rounded up. */
typedef struct {
    int32_t bias, multiplier, shift;
} ictus_rescale;
ICTUS_WIRE_SIZE(ictus_rescale, 12);

typedef struct {
    int16_t low, high;
} ictus_limits;

typedef struct {
    uint32_t filters; /* even */
    uint32_t taps;    /* width times input channels */
    uint32_t hop;     /* stride times input channels */
    uint32_t steps;   /* of the output */
    ictus_limits limits;
    const ictus_rescale *rescales; /* [filter] */
    const int8_t *weights;         /* [filter][tap] */
} ictus_convolution;

static inline int16_t ictus_saturate(int32_t value, ictus_limits limits) {
    return (int16_t)ictus_clamp(value, limits.low, limits.high);
}

/* The int16 values of work memory that ictus_convolve needs: two filters, and their settings. */
#define ICTUS_SETTINGS_WORK 32
static inline uint32_t ictus_convolution_work(uint32_t taps) {
    return 2 * ictus_round_up(taps, ICTUS_TAP_BLOCK) + ICTUS_SETTINGS_WORK;
}

/* `in` and `out` are [step][channel]. `work` is aligned to 4. */
ICTUS_PRIVATE void ictus_convolve(const ictus_convolution *layer, const int16_t *in, int16_t *out,
                                  int16_t *work);

#if defined(__ARM_FEATURE_SIMD32) && defined(__GNUC__) && !defined(ICTUS_PORTABLE)
#define ICTUS_HAS_SMLAD

/* What ictus_convolve does on such a core when `out` and every step's input are aligned to 4. */
ICTUS_PRIVATE void ictus_convolve_smlad(const ictus_convolution *layer, const int16_t *in,
                                        int16_t *out, int16_t *work);
#endif

#endif
