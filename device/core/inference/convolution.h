/* The network's one hot loop: an int8 convolution over time, without padding.
 *
 * An activation is its int8 value minus its zero point, kept as int16. That takes zero points out
 * of the arithmetic and feeds SMLAD without unpacking. A dense layer is a convolution with one
 * output step. */
#ifndef ICTUS_CONVOLUTION_H
#define ICTUS_CONVOLUTION_H

#include "base/integers.h"
#include "base/linkage.h"
#include "base/simd.h"
#include "base/static_checks.h"

/* Taps per loop iteration. Filters are padded with zero weights to a multiple of this, so up to
 * ICTUS_TAP_BLOCK - 1 values past the input, or bytes before the weights, are read and ignored. */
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
    /* NULL, or ictus_convolution_cache values, aligned to 4 and at first zero, in which the layer
     * may keep its filters unpacked from call to call. */
    int16_t *cache;
} ictus_convolution;

static inline int16_t ictus_saturate(int32_t value, ictus_limits limits) {
    return (int16_t)ictus_clamp(value, limits.low, limits.high);
}

/* The int16 values of work memory that ictus_convolve needs: two filters, and their settings. */
#define ICTUS_SETTINGS_WORK 32
static inline uint32_t ictus_convolution_work(uint32_t taps) {
    return 2 * ictus_round_up(taps, ICTUS_TAP_BLOCK) + ICTUS_SETTINGS_WORK;
}

static inline uint32_t ictus_convolution_cache(const ictus_convolution *layer) {
    return layer->steps > 1 ? layer->filters / 2 * ictus_convolution_work(layer->taps) : 0;
}

/* `in` and `out` are [step][channel]. `work` is aligned to 4. */
ICTUS_PRIVATE void ictus_convolve(const ictus_convolution *layer, const int16_t *in, int16_t *out,
                                  int16_t *work);

#ifdef ICTUS_HAS_SMLAD
/* What ictus_convolve does on such a core when `out` and every step's input are aligned to 4. The
 * second is for one step of at least four filters. */
ICTUS_PRIVATE void ictus_convolve_smlad(const ictus_convolution *layer, const int16_t *in,
                                        int16_t *out, int16_t *work);
ICTUS_PRIVATE void ictus_dense_smlad(const ictus_convolution *layer, const int16_t *in,
                                     int16_t *out, int16_t *work);

#define ICTUS_ASSEMBLY __attribute__((naked, noinline))
#define ICTUS_IN_REGISTER __attribute__((unused))

/* Clamps both halves of a register between those of r8 and r9. */
#define ICTUS_LIMIT_PAIR(pair, spare)                                                              \
    "ssub16 " spare ", " pair ", r8\n"                                                             \
    "sel " pair ", " pair ", r8\n"                                                                 \
    "ssub16 " spare ", r9, " pair "\n"                                                             \
    "sel " pair ", " pair ", r9\n"
#endif

#endif
