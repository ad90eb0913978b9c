#include "features/multifractal.h"

#include "base/floats.h"
#include "base/integers.h"

/* Half an octave apart: the kernel's variance doubles from one to the next. The finest ones only
 * begin the lines of maxima, since their own faintest would swamp the negative moments. */
#define WAVELET_SCALES 6
#define FIRST_FITTED 2

/* How far a maximum may lie from the one that it continues: three scales, rounded up. */
static const uint8_t CHAIN_REACH[WAVELET_SCALES] = {3, 3, 5, 6, 9, 12};

/* A smaller maximum is only rounding. */
#define MIN_MODULUS 1e-3f

/* Adds a half to the kernel's variance. The slopes at both ends stay 0, which mirrors x there. */
static void smooth_slopes(float *slopes, uint32_t count) {
    float before = 0.0f;
    for (uint32_t i = 1; i < count; i++) {
        const float here = slopes[i];
        slopes[i] = 0.25f * ((before + slopes[i + 1]) + 2.0f * here);
        before = here;
    }
}

/* Writes at each maximum the largest modulus on its line down to the finest scale, and 0 elsewhere.
 * That rule needs moduli that grow with the scale, so they are those of x's integral. */
static bool chain_maxima(const float *slopes, uint32_t count, uint32_t scale, const float *finer,
                         float *lines) {
    const uint32_t reach = CHAIN_REACH[scale];
    bool found = false;
    for (uint32_t i = 1; i < count; i++) {
        const float here = fabsf(slopes[i]);
        float largest = 0.0f;
        if (here > MIN_MODULUS && here > fabsf(slopes[i - 1]) && here >= fabsf(slopes[i + 1])) {
            largest = here * (float)(1u << scale);
            const uint32_t last = ictus_min(i + reach, count);
            for (uint32_t j = i - ictus_min(i, reach); j <= last; j++) {
                largest = finer[j] > largest ? finer[j] : largest;
            }
            found = true;
        }
        lines[i] = largest;
    }
    return found;
}

/* Adds one scale's term of each moment's least-squares slope over the four fitted scales. */
static void fit_scale(const float *lines, uint32_t count, uint32_t scale, float *tau) {
    float sums[ICTUS_MOMENTS] = {0};
    for (uint32_t i = 1; i < count; i++) {
        if (lines[i] > 0.0f) {
            const float inverse = 1.0f / lines[i];
            float up = 1.0f, down = 1.0f;
            sums[ICTUS_MAX_MOMENT] += 1.0f;
            for (uint32_t q = 1; q <= ICTUS_MAX_MOMENT; q++) {
                sums[ICTUS_MAX_MOMENT + q] += up *= lines[i];
                sums[ICTUS_MAX_MOMENT - q] += down *= inverse;
            }
        }
    }
    const float weight = 0.4f * ((float)(scale - FIRST_FITTED) - 1.5f);
    for (uint32_t q = 0; q < ICTUS_MOMENTS; q++) {
        tau[q] += weight * ictus_log2(sums[q]);
    }
}

static float moment(uint32_t index) {
    return (float)index - ICTUS_MAX_MOMENT;
}

void ictus_scaling_exponents(const float *x, uint32_t count, float *work, float *tau) {
    float *const slopes = work, *const lines[2] = {work + count + 1, work + 2 * (count + 1)};
    memset(work, 0, ICTUS_MULTIFRACTAL_WORK(count) * sizeof *work);
    for (uint32_t i = 1; i < count; i++) {
        slopes[i] = x[i] - x[i - 1];
    }
    for (uint32_t q = 0; q < ICTUS_MOMENTS; q++) {
        tau[q] = -moment(q); /* undoes the integral */
    }
    for (uint32_t scale = 0, passes = 0; scale < WAVELET_SCALES; scale++) {
        for (; passes < 1u << scale; passes++) {
            smooth_slopes(slopes, count);
        }
        if (!chain_maxima(slopes, count, scale, lines[(scale + 1) % 2], lines[scale % 2])) {
            memset(tau, 0, ICTUS_MOMENTS * sizeof *tau);
            return;
        }
        if (scale >= FIRST_FITTED) {
            fit_scale(lines[scale % 2], count, scale, tau);
        }
    }
}

float ictus_singularity_dimension(const float *tau, float h) {
    float minimum = moment(0) * h - tau[0];
    for (uint32_t q = 1; q < ICTUS_MOMENTS; q++) {
        const float bound = moment(q) * h - tau[q];
        minimum = bound < minimum ? bound : minimum;
    }
    return minimum;
}
