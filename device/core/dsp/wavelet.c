#include "dsp/wavelet.h"

#include "base/integers.h"

#define DB4_TAPS ICTUS_WAVELET_TAPS

/* Daubechies' analysis filters, reversed so that they apply as dot products. */
static const float DB4_LOW_PASS[DB4_TAPS] = {
    0.23037781f,  0.71484655f,  0.6308808f,  -0.02798377f,
    -0.18703482f, 0.030841382f, 0.03288301f, -0.010597402f,
};
static const float DB4_HIGH_PASS[DB4_TAPS] = {
    -0.010597402f, -0.03288301f, 0.030841382f, 0.18703482f,
    -0.02798377f,  -0.6308808f,  0.71484655f,  -0.23037781f,
};

#define DB4_DOT(a, b, c, d, e, f, g, h)                                                            \
    (((t0 * (a) + t1 * (b)) + (t2 * (c) + t3 * (d))) +                                             \
     ((t4 * (e) + t5 * (f)) + (t6 * (g) + t7 * (h))))

/* Output n covers x[2n - 6] to x[2n + 1], with x mirrored at both ends. Neighbouring outputs share
 * six values, which stay in registers: after four outputs, in the same ones. */
static void wavelet_analyse(const float *taps, const float *x, uint32_t count, float *out) {
    const float t0 = taps[0], t1 = taps[1], t2 = taps[2], t3 = taps[3];
    const float t4 = taps[4], t5 = taps[5], t6 = taps[6], t7 = taps[7];
    float v0 = x[5], v1 = x[4], v2 = x[3], v3 = x[2], v4 = x[1], v5 = x[0];
    const float *next = x;
    for (uint32_t blocks = count / 8; blocks > 0; blocks--, out += 4, next += 8) {
        const float v6 = next[0], v7 = next[1];
        const float first = DB4_DOT(v0, v1, v2, v3, v4, v5, v6, v7);
        v0 = next[2], v1 = next[3];
        const float second = DB4_DOT(v2, v3, v4, v5, v6, v7, v0, v1);
        v2 = next[4], v3 = next[5];
        const float third = DB4_DOT(v4, v5, v6, v7, v0, v1, v2, v3);
        v4 = next[6], v5 = next[7];
        out[3] = DB4_DOT(v6, v7, v0, v1, v2, v3, v4, v5);
        out[0] = first, out[1] = second, out[2] = third;
    }
    for (uint32_t i = count / 8 * 8; i < 2 * ICTUS_WAVELET_LENGTH(count); i += 2) {
        const float v6 = x[ictus_min(i, 2 * count - 1 - i)],
                    v7 = x[ictus_min(i + 1, 2 * count - 2 - i)];
        *out++ = DB4_DOT(v0, v1, v2, v3, v4, v5, v6, v7);
        v0 = v2, v1 = v3, v2 = v4, v3 = v5, v4 = v6, v5 = v7;
    }
}

void ictus_wavelet_approximation(const float *x, uint32_t count, float *out) {
    wavelet_analyse(DB4_LOW_PASS, x, count, out);
}

void ictus_wavelet_detail(const float *x, uint32_t count, float *out) {
    wavelet_analyse(DB4_HIGH_PASS, x, count, out);
}
