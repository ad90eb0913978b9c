#include "dsp/spectrum.h"

#include <stdint.h>

#define N ICTUS_SPECTRUM_SAMPLES

/* The passes take the number of complex `points`: even samples are real parts, odd ones imaginary.
 * Each use is compiled apart, so that its offsets are constants. */
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define PASS static inline __attribute__((always_inline)) void
#else
#define PASS static inline void
#endif

typedef struct {
    float re, im;
} phasor;

static const float SINE[N] = {
#include "dsp/sine_table.inc"
};

/* exp(-2 pi i k / N), for k below 3N/4. */
static inline phasor twiddle(uint32_t k) {
    return (phasor){SINE[k + N / 4], -SINE[k]};
}

static inline phasor add(phasor a, phasor b) {
    return (phasor){a.re + b.re, a.im + b.im};
}

static inline phasor subtract(phasor a, phasor b) {
    return (phasor){a.re - b.re, a.im - b.im};
}

static inline phasor multiply(phasor a, phasor b) {
    return (phasor){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline phasor times_minus_i(phasor a) {
    return (phasor){a.im, -a.re};
}

static inline phasor eighth_turn(phasor a) {
    return multiply(a, twiddle(N / 8));
}

static inline float squared(phasor a) {
    return a.re * a.re + a.im * a.im;
}

static inline void butterfly(phasor *z, uint32_t span, phasor a, phasor b, phasor c, phasor d) {
    const phasor even_sum = add(a, c), even_difference = subtract(a, c);
    const phasor odd_sum = add(b, d), odd_difference = times_minus_i(subtract(b, d));
    z[0] = add(even_sum, odd_sum);
    z[span] = add(even_difference, odd_difference);
    z[2 * span] = subtract(even_sum, odd_sum);
    z[3 * span] = subtract(even_difference, odd_difference);
}

/* Makes the transforms of eight points, while copying into bit-reversed order. */
PASS first_pass(const phasor *in, uint32_t points, phasor *out) {
    static const uint8_t REVERSED[8] = {0, 4, 2, 6, 1, 5, 3, 7};
    const uint32_t highs = points / 64;
    for (uint32_t high = 0; high < highs; high++) {
        for (uint32_t low = 0; low < 8; low++, out += 8) {
            const phasor *z = in + highs * REVERSED[low] + highs * REVERSED[high] / 8;
#define AT(eighth) z[(eighth) * (points / 8)]
            const phasor z0 = AT(0), z1 = AT(1), z2 = AT(2), z3 = AT(3);
            const phasor z4 = AT(4), z5 = AT(5), z6 = AT(6), z7 = AT(7);
#undef AT
            butterfly(out, 2, add(z0, z4), add(z1, z5), add(z2, z6), add(z3, z7));
            butterfly(out + 1, 2, subtract(z0, z4), eighth_turn(subtract(z1, z5)),
                      times_minus_i(subtract(z2, z6)),
                      times_minus_i(eighth_turn(subtract(z3, z7))));
        }
    }
}

/* Joins each four transforms of `span` points. Bit reversal has left the middle two swapped. */
PASS radix4_pass(phasor *data, uint32_t points, uint32_t span) {
    for (uint32_t i = 0; i < points; i += 4 * span) {
        phasor *z = data + i;
        butterfly(z, span, z[0], z[2 * span], z[span], z[3 * span]);
    }
    for (uint32_t j = 1; j < span; j++) {
        const uint32_t k = j * (N / 4 / span);
        const phasor w1 = twiddle(k), w2 = twiddle(2 * k), w3 = twiddle(3 * k);
        for (uint32_t i = j; i < points; i += 4 * span) {
            phasor *z = data + i;
            butterfly(z, span, z[0], multiply(z[2 * span], w1), multiply(z[span], w2),
                      multiply(z[3 * span], w3));
        }
    }
}

/* Separates the transforms of the even and the odd samples, and joins them into bins k and
 * points - k of the real transform. */
PASS unpack_power(const phasor *z, uint32_t points, float *power) {
    const float whole = 1.0f / (float)(4 * points * points), half = whole / 2;
    power[0] = (z[0].re + z[0].im) * (z[0].re + z[0].im) * whole;
    power[points] = (z[0].re - z[0].im) * (z[0].re - z[0].im) * whole;
    for (uint32_t k = 1; k <= points / 2; k++) {
        const phasor mirror = {z[points - k].re, -z[points - k].im};
        const phasor even = add(z[k], mirror);
        const phasor odd =
            multiply(times_minus_i(subtract(z[k], mirror)), twiddle(k * (N / 2 / points)));
        power[k] = squared(add(even, odd)) * half;
        power[points - k] = squared(subtract(even, odd)) * half;
    }
}

void ictus_spectrum(const float *x, float *work, float *power) {
    const uint32_t points = N / 2;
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
