#include "dsp/wavelet.h"

#include "base/floats.h"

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

/* Writes the dot product of `taps` with each run of x that starts at an even index. */
static void correlate(const float *taps, const float *x, uint32_t outputs, float *out) {
    const float t0 = taps[0], t1 = taps[1], t2 = taps[2], t3 = taps[3];
    const float t4 = taps[4], t5 = taps[5], t6 = taps[6], t7 = taps[7];
    /* Neighbouring runs share six values, which stay in registers. */
    float v[DB4_TAPS] = {0.0f, 0.0f, x[0], x[1], x[2], x[3], x[4], x[5]};
    ICTUS_UNROLL(4)
    for (const float *end = out + outputs; out != end; out++, x += 2) {
        v[0] = v[2], v[1] = v[3], v[2] = v[4], v[3] = v[5], v[4] = v[6], v[5] = v[7];
        v[6] = x[6], v[7] = x[7];
        *out = ((t0 * v[0] + t1 * v[1]) + (t2 * v[2] + t3 * v[3])) +
               ((t4 * v[4] + t5 * v[5]) + (t6 * v[6] + t7 * v[7]));
    }
}

/* Output n covers x[2n - 6] to x[2n + 1], with x mirrored at both ends. The outputs that reach
 * past an end are computed from a short mirrored copy, which keeps the main loop free of tests. */
static void wavelet_analyse(const float *taps, const float *x, uint32_t count, float *out) {
    const uint32_t reach = DB4_TAPS - 2, leading = reach / 2, inside = count / 2 - leading;
    float edge[2 * DB4_TAPS];

    for (uint32_t i = 0; i < reach; i++) {
        edge[reach - 1 - i] = edge[reach + i] = x[i];
    }
    correlate(taps, edge, leading, out);

    correlate(taps, x, inside, out + leading);

    const uint32_t rest = count - 2 * inside;
    for (uint32_t i = 0; i < rest; i++) {
        edge[rest - 1 - i] = edge[rest + i] = x[count - 1 - i];
    }
    correlate(taps, edge, ICTUS_WAVELET_LENGTH(count) - leading - inside, out + leading + inside);
}

void ictus_wavelet_approximation(const float *x, uint32_t count, float *out) {
    wavelet_analyse(DB4_LOW_PASS, x, count, out);
}

void ictus_wavelet_detail(const float *x, uint32_t count, float *out) {
    wavelet_analyse(DB4_HIGH_PASS, x, count, out);
}
