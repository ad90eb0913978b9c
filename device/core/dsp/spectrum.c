#include "dsp/spectrum.h"

#include <stdint.h>

#define FFT_SIZE ICTUS_SPECTRUM_SAMPLES

/* The passes take the number of complex `points`: even samples are real parts, odd ones imaginary.
 * Each use is compiled apart, so that its offsets are constants. */
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define FFT_PASS static inline __attribute__((always_inline)) void
#else
#define FFT_PASS static inline void
#endif

typedef struct {
    float re, im;
} phasor;

static const float SINE[FFT_SIZE] = {
#include "dsp/sine_table.inc"
};

/* exp(-2 pi i k / N), for k below 3N/4. */
static inline phasor twiddle(uint32_t k) {
    return (phasor){SINE[k + FFT_SIZE / 4], -SINE[k]};
}

static inline phasor phasor_add(phasor a, phasor b) {
    return (phasor){a.re + b.re, a.im + b.im};
}

static inline phasor phasor_sub(phasor a, phasor b) {
    return (phasor){a.re - b.re, a.im - b.im};
}

static inline phasor phasor_mul(phasor a, phasor b) {
    return (phasor){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline phasor times_minus_i(phasor a) {
    return (phasor){a.im, -a.re};
}

static inline phasor eighth_turn(phasor a) {
    return phasor_mul(a, twiddle(FFT_SIZE / 8));
}

static inline float squared_modulus(phasor a) {
    return a.re * a.re + a.im * a.im;
}

static inline void butterfly(phasor *z, uint32_t span, phasor a, phasor b, phasor c, phasor d) {
    const phasor even_sum = phasor_add(a, c), even_difference = phasor_sub(a, c);
    const phasor odd_sum = phasor_add(b, d), odd_difference = times_minus_i(phasor_sub(b, d));
    z[0] = phasor_add(even_sum, odd_sum);
    z[span] = phasor_add(even_difference, odd_difference);
    z[2 * span] = phasor_sub(even_sum, odd_sum);
    z[3 * span] = phasor_sub(even_difference, odd_difference);
}

/* Makes the transforms of eight points, while copying into bit-reversed order. */
FFT_PASS first_pass(const phasor *in, uint32_t points, phasor *out) {
    static const uint8_t REVERSED[8] = {0, 4, 2, 6, 1, 5, 3, 7};
    const uint32_t highs = points / 64;
    for (uint32_t high = 0; high < highs; high++) {
        for (uint32_t low = 0; low < 8; low++, out += 8) {
            const phasor *z = in + highs * REVERSED[low] + highs * REVERSED[high] / 8;
#define AT(eighth) z[(eighth) * (points / 8)]
            const phasor z0 = AT(0), z1 = AT(1), z2 = AT(2), z3 = AT(3);
            const phasor z4 = AT(4), z5 = AT(5), z6 = AT(6), z7 = AT(7);
#undef AT
            butterfly(out, 2, phasor_add(z0, z4), phasor_add(z1, z5), phasor_add(z2, z6),
                      phasor_add(z3, z7));
            butterfly(out + 1, 2, phasor_sub(z0, z4), eighth_turn(phasor_sub(z1, z5)),
                      times_minus_i(phasor_sub(z2, z6)),
                      times_minus_i(eighth_turn(phasor_sub(z3, z7))));
        }
    }
}

/* Joins each four transforms of `span` points. Bit reversal has left the middle two swapped. */
FFT_PASS radix4_pass(phasor *data, uint32_t points, uint32_t span) {
    for (uint32_t i = 0; i < points; i += 4 * span) {
        phasor *z = data + i;
        butterfly(z, span, z[0], z[2 * span], z[span], z[3 * span]);
    }
    for (uint32_t j = 1; j < span; j++) {
        const uint32_t k = j * (FFT_SIZE / 4 / span);
        const phasor w1 = twiddle(k), w2 = twiddle(2 * k), w3 = twiddle(3 * k);
        for (uint32_t i = j; i < points; i += 4 * span) {
            phasor *z = data + i;
            butterfly(z, span, z[0], phasor_mul(z[2 * span], w1), phasor_mul(z[span], w2),
                      phasor_mul(z[3 * span], w3));
        }
    }
}

/* Separates the transforms of the even and the odd samples, and joins them into bins k and
 * points - k of the real transform. */
FFT_PASS unpack_power(const phasor *z, uint32_t points, float *power) {
    const float whole = 1.0f / (float)(4 * points * points), half = whole / 2;
    power[0] = (z[0].re + z[0].im) * (z[0].re + z[0].im) * whole;
    power[points] = (z[0].re - z[0].im) * (z[0].re - z[0].im) * whole;
    for (uint32_t k = 1; k <= points / 2; k++) {
        const phasor mirror = {z[points - k].re, -z[points - k].im};
        const phasor even = phasor_add(z[k], mirror);
        const phasor odd = phasor_mul(times_minus_i(phasor_sub(z[k], mirror)),
                                      twiddle(k * (FFT_SIZE / 2 / points)));
        power[k] = squared_modulus(phasor_add(even, odd)) * half;
        power[points - k] = squared_modulus(phasor_sub(even, odd)) * half;
    }
}

void ictus_spectrum(const float *x, float *work, float *power) {
    const uint32_t points = FFT_SIZE / 2;
    phasor *z = (phasor *)work;
    first_pass((const phasor *)x, points, z);
    radix4_pass(z, points, 8);
    radix4_pass(z, points, 32);
    radix4_pass(z, points, 128);
    unpack_power(z, points, power);
}

void ictus_short_spectrum(const float *x, float *work, float *power) {
    const uint32_t points = ICTUS_SHORT_SAMPLES / 2;
    phasor *z = (phasor *)work;
    float *tapered = work + ICTUS_SHORT_SAMPLES;
    for (uint32_t i = 0; i < ICTUS_SHORT_SAMPLES; i++) {
        tapered[i] = x[i] * SINE[2 * i + 1];
    }
    first_pass((const phasor *)tapered, points, z);
    radix4_pass(z, points, 8);
    radix4_pass(z, points, 32);
    unpack_power(z, points, power);
}
