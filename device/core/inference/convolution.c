#include "inference/convolution.h"

/* Copies a filter into RAM as int16. Every step then reuses it with no unpacking and no flash wait
 * states. */
static void widen_filter(const int8_t *weights, uint32_t taps, uint32_t padded, int16_t *work) {
    for (uint32_t tap = 0; tap < taps; tap++) {
        work[tap] = weights[tap];
    }
    for (uint32_t tap = taps; tap < padded; tap++) {
        work[tap] = 0;
    }
}

typedef struct {
    int32_t first[2], second[2]; /* [filter] at the first and the second step */
} block_sums;

/* Two filters at two steps, so that every value loaded is used twice. A desktop compiler turns the
 * loop into vector dot products. */
static inline block_sums multiply_block(const int16_t *first, const int16_t *second,
                                        const int16_t *weights, uint32_t padded) {
    const int16_t *other = weights + padded;
    int32_t a = 0, b = 0, c = 0, d = 0;
    for (size_t i = 0; i < padded / ICTUS_TAP_BLOCK * ICTUS_TAP_BLOCK; i++) {
        a += first[i] * weights[i];
        b += first[i] * other[i];
        c += second[i] * weights[i];
        d += second[i] * other[i];
    }
    return (block_sums){{a, b}, {c, d}};
}

static inline int16_t rescale_sum(int32_t sum, const ictus_rescale *by, ictus_limits limits) {
    const int32_t upper = (int32_t)(((int64_t)(by->bias + sum) * by->multiplier) >> 32);
    return ictus_saturate(((upper >> (by->shift - ICTUS_MIN_SHIFT)) + 1) >> 1, limits);
}

/* With one step, a weight is used once and is not worth widening first. */
static void run_dense(const ictus_convolution *layer, const int16_t *in, int16_t *out) {
    const size_t taps = layer->taps, blocks = taps / (2 * ICTUS_TAP_BLOCK) * (2 * ICTUS_TAP_BLOCK);
    for (uint32_t filter = 0; filter < layer->filters; filter += 2) {
        const int8_t *one = layer->weights + filter * taps, *other = one + taps;
        int32_t a = 0, b = 0;
        for (size_t i = 0; i < blocks; i++) {
            a += in[i] * one[i];
            b += in[i] * other[i];
        }
        for (size_t i = blocks; i < taps; i++) {
            a += in[i] * one[i];
            b += in[i] * other[i];
        }
        out[filter] = rescale_sum(a, &layer->rescales[filter], layer->limits);
        out[filter + 1] = rescale_sum(b, &layer->rescales[filter + 1], layer->limits);
    }
}

void ictus_convolve(const ictus_convolution *layer, const int16_t *in, int16_t *out,
                    int16_t *work) {
    const uint32_t filters = layer->filters, steps = layer->steps, hop = layer->hop;
#ifdef ICTUS_HAS_SMLAD
    if (((uintptr_t)in | (uintptr_t)out) % 4 == 0 && (hop % 2 == 0 || steps == 1)) {
        (steps == 1 && filters >= 4 ? ictus_dense_smlad : ictus_convolve_smlad)(layer, in, out,
                                                                                work);
        return;
    }
#endif
    const uint32_t taps = layer->taps, padded = ictus_round_up(taps, ICTUS_TAP_BLOCK);
    const ictus_limits limits = layer->limits;
    if (steps == 1) {
        run_dense(layer, in, out);
        return;
    }
    for (uint32_t filter = 0; filter < filters; filter += 2) {
        const ictus_rescale *by = layer->rescales + filter;
        widen_filter(layer->weights + filter * taps, taps, padded, work);
        widen_filter(layer->weights + (filter + 1) * taps, taps, padded, work + padded);
        for (uint32_t step = 0; step < steps; step += 2) {
            /* A last, odd step is paired with itself. */
            const uint32_t next = step + 1 < steps ? step + 1 : step;
            const block_sums sums = multiply_block(in + step * hop, in + next * hop, work, padded);
            const int16_t a = rescale_sum(sums.first[0], &by[0], limits);
            const int16_t b = rescale_sum(sums.first[1], &by[1], limits);
            const int16_t c = rescale_sum(sums.second[0], &by[0], limits);
            const int16_t d = rescale_sum(sums.second[1], &by[1], limits);
            int16_t *first = out + step * filters + filter, *second = out + next * filters + filter;
            first[0] = a;
            first[1] = b;
            second[0] = c;
            second[1] = d;
        }
    }
}
