#include "dsp/spectrum.h"

#include <stdint.h>

#include "base/tuning.h"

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

/* exp(2 pi i k / N), for k below 3N/4. */
static inline phasor turn(uint32_t k) {
    return (phasor){SINE[k + FFT_SIZE / 4], SINE[k]};
}

static inline phasor conjugate(phasor a) {
    return (phasor){a.re, -a.im};
}

static inline phasor twiddle(uint32_t k) {
    return conjugate(turn(k));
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

/* Turns the last three inputs back by these angles first. The middle two lie swapped. */
FFT_PASS turned_butterfly(phasor *z, uint32_t span, phasor w1, phasor w2, phasor w3) {
#ifdef ICTUS_HAS_VFP
    /* The same operations, with each phasor moved as one double word. */
#define TURN_BACK(re, im, cosine, sine)                                                            \
    "vmul.f32 s8, " im ", " sine "\n"                                                              \
    "vmul.f32 s9, " re ", " sine "\n"                                                              \
    "vmul.f32 " re ", " re ", " cosine "\n"                                                        \
    "vmul.f32 " im ", " im ", " cosine "\n"                                                        \
    "vadd.f32 " re ", " re ", s8\n"                                                                \
    "vsub.f32 " im ", " im ", s9\n"
    /* clang-format off */
    __asm__("vldr d0, %0\n" "vldr d1, %2\n" "vldr d2, %1\n" "vldr d3, %3\n"
            TURN_BACK("s4", "s5", "%6", "%7")
            TURN_BACK("s2", "s3", "%4", "%5")
            TURN_BACK("s6", "s7", "%8", "%9")
            "vadd.f32 s8, s0, s4\n"  "vadd.f32 s9, s1, s5\n"  /* the even sum */
            "vsub.f32 s0, s0, s4\n"  "vsub.f32 s1, s1, s5\n"  /* the even difference */
            "vadd.f32 s4, s2, s6\n"  "vadd.f32 s5, s3, s7\n"  /* the odd sum */
            "vsub.f32 s2, s2, s6\n"  "vsub.f32 s3, s3, s7\n"  /* the odd difference */
            "vadd.f32 s6, s8, s4\n"  "vadd.f32 s7, s9, s5\n"
            "vsub.f32 s8, s8, s4\n"  "vsub.f32 s9, s9, s5\n"
            "vadd.f32 s4, s0, s3\n"  "vsub.f32 s5, s1, s2\n"
            "vsub.f32 s0, s0, s3\n"  "vadd.f32 s1, s1, s2\n"
            "vstr d3, %0\n" "vstr d2, %1\n" "vstr d4, %2\n" "vstr d0, %3\n"
            : "+Uv"(z[0]), "+Uv"(z[span]), "+Uv"(z[2 * span]), "+Uv"(z[3 * span])
            : "t"(w1.re), "t"(w1.im), "t"(w2.re), "t"(w2.im), "t"(w3.re), "t"(w3.im)
            : "d0", "d1", "d2", "d3", "d4");
    /* clang-format on */
#undef TURN_BACK
#else
    butterfly(z, span, z[0], phasor_mul(z[2 * span], conjugate(w1)),
              phasor_mul(z[span], conjugate(w2)), phasor_mul(z[3 * span], conjugate(w3)));
#endif
}

/* A Cortex-M4F moves a run of n floats in n + 1 cycles, but GCC moves each alone, in two. */
FFT_PASS gather_eight(const phasor *z, uint32_t stride, phasor x[8]) {
#ifdef ICTUS_HAS_VFP
#define GATHER(i, first, second)                                                                   \
    register float re##i __asm__("s" #first), im##i __asm__("s" #second);                          \
    __asm__("vldr d" #i ", %2" : "=t"(re##i), "=t"(im##i) : "Uv"(z[i * stride]));                  \
    x[i] = (phasor){re##i, im##i}
    GATHER(0, 0, 1);
    GATHER(1, 2, 3);
    GATHER(2, 4, 5);
    GATHER(3, 6, 7);
    GATHER(4, 8, 9);
    GATHER(5, 10, 11);
    GATHER(6, 12, 13);
    GATHER(7, 14, 15);
#undef GATHER
#else
    for (uint32_t i = 0; i < 8; i++) {
        x[i] = z[i * stride];
    }
#endif
}

FFT_PASS store_four(const phasor y[4], phasor *out) {
#ifdef ICTUS_HAS_VFP
    register float a __asm__("s24") = y[0].re, b __asm__("s25") = y[0].im,
                     c __asm__("s26") = y[1].re, d __asm__("s27") = y[1].im,
                     e __asm__("s28") = y[2].re, f __asm__("s29") = y[2].im,
                     g __asm__("s30") = y[3].re, h __asm__("s31") = y[3].im;
    __asm__("vstmia %1, {s24-s31}"
            : "=m"(*(phasor(*)[4])out)
            : "r"(out), "t"(a), "t"(b), "t"(c), "t"(d), "t"(e), "t"(f), "t"(g), "t"(h));
#else
    out[0] = y[0], out[1] = y[1], out[2] = y[2], out[3] = y[3];
#endif
}

/* Makes the transforms of eight points, while copying into bit-reversed order. */
FFT_PASS first_pass(const phasor *in, uint32_t points, phasor *out) {
    static const uint8_t REVERSED[8] = {0, 4, 2, 6, 1, 5, 3, 7};
    const uint32_t highs = points / 64;
    for (uint32_t high = 0; high < highs; high++) {
        for (uint32_t low = 0; low < 8; low++, out += 8) {
            const phasor *z = in + highs * REVERSED[low] + highs * REVERSED[high] / 8;
            phasor x[8], y[8];
            gather_eight(z, points / 8, x);
            butterfly(y, 2, phasor_add(x[0], x[4]), phasor_add(x[1], x[5]), phasor_add(x[2], x[6]),
                      phasor_add(x[3], x[7]));
            butterfly(y + 1, 2, phasor_sub(x[0], x[4]), eighth_turn(phasor_sub(x[1], x[5])),
                      times_minus_i(phasor_sub(x[2], x[6])),
                      times_minus_i(eighth_turn(phasor_sub(x[3], x[7]))));
            store_four(y, out);
            store_four(y + 4, out + 4);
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
        const phasor w1 = turn(k), w2 = turn(2 * k), w3 = turn(3 * k);
        ICTUS_UNROLL(4)
        for (uint32_t i = j; i < points; i += 4 * span) {
            turned_butterfly(data + i, span, w1, w2, w3);
        }
    }
}

/* Separates the transforms of the even and the odd samples, and joins them into bins k and
 * points - k of the real transform. */
FFT_PASS unpack_power(const phasor *z, uint32_t points, float *power) {
    const float whole = 1.0f / (float)(4 * points * points), half = whole / 2;
    power[0] = (z[0].re + z[0].im) * (z[0].re + z[0].im) * whole;
    power[points] = (z[0].re - z[0].im) * (z[0].re - z[0].im) * whole;
    ICTUS_UNROLL(4)
    for (uint32_t k = 1; k <= points / 2; k++) {
        const phasor mirror = conjugate(z[points - k]);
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
    /* The taper is symmetric. */
    ICTUS_UNROLL(4)
    for (uint32_t i = 0, mirror = ICTUS_SHORT_SAMPLES - 1; i < mirror; i++, mirror--) {
        const float early = x[i] * SINE[2 * i + 1], late = x[mirror] * SINE[2 * i + 1];
        tapered[i] = early;
        tapered[mirror] = late;
    }
    first_pass((const phasor *)tapered, points, z);
    radix4_pass(z, points, 8);
    radix4_pass(z, points, 32);
    unpack_power(z, points, power);
}
