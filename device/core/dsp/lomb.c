#include "dsp/lomb.h"

#include "base/floats.h"

#define TWO_PI 6.2831853f

/* Taylor's series, which are within 1e-7 for an angle of up to 1.9. */
static void cosine_and_sine(float angle, float *cosine, float *sine) {
    const float square = angle * angle;
    float c = 1.0f, s = 1.0f;
    ICTUS_UNROLL(7)
    for (int32_t n = 14; n > 0; n -= 2) {
        c = 1.0f - c * square * (1.0f / (float)(n * (n - 1)));
        s = 1.0f - s * square * (1.0f / (float)(n * (n + 1)));
    }
    *cosine = c;
    *sine = s * angle;
}

/* Each bin's phase is the previous bin's, rotated by the first bin's. */
static void add_lomb_terms(ictus_lomb_work *work, float at_s, float x) {
    float first_c, first_s;
    cosine_and_sine(TWO_PI * ICTUS_LOMB_BIN_HZ * at_s, &first_c, &first_s);
    float c = first_c, s = first_s;
    for (uint32_t k = 0; k < ICTUS_LOMB_BINS; k++) {
        work->sums[k].xc += x * c;
        work->sums[k].xs += x * s;
        work->sums[k].cc += c * c;
        work->sums[k].cs += c * s;
        const float next_c = c * first_c - s * first_s;
        s = s * first_c + c * first_s;
        c = next_c;
    }
}

void ictus_lomb(const float *at_s, const float *x, uint32_t count, ictus_lomb_work *work,
                float *power) {
    const float n = (float)count, mean = ictus_sum(x, count) / n;
    const float span_s = at_s[count - 1] - at_s[0], middle_s = at_s[0] + 0.5f * span_s;
    memset(work, 0, sizeof *work);
    for (uint32_t i = 0; i < count; i++) {
        add_lomb_terms(work, at_s[i] - middle_s, x[i] - mean);
    }
    /* Fitting a cosine and a sine by least squares gives Lomb's power without his time shift. The
     * fit has no solution at half the rate of values that come evenly. */
    const float scale = span_s * ICTUS_LOMB_BIN_HZ / n, min_determinant = 1e-4f * n * n;
    for (uint32_t k = 0; k < ICTUS_LOMB_BINS; k++) {
        const float xc = work->sums[k].xc, xs = work->sums[k].xs;
        const float cc = work->sums[k].cc, cs = work->sums[k].cs, ss = n - cc;
        const float determinant = cc * ss - cs * cs;
        const float fitted = ss * xc * xc - 2.0f * cs * xc * xs + cc * xs * xs;
        power[k] = determinant > min_determinant ? scale * fitted / determinant : 0.0f;
    }
}
