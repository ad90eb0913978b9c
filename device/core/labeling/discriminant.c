#include "labeling/discriminant.h"

#include <string.h>

#define DIMENSION ICTUS_ROW_VALUES

#define MAX_DEVIATION 4.0f /* in octaves or bits, so that no artefact steers the fit */
#define RIDGE 0.05f        /* of the mean variance; more is added when the rows are few */
#define MAX_REST_ROWS 900u /* windows overlap, so more would add time and little else */

/* Gives a row's values less the centre. */
static void deviations(const ictus_discriminant *d, const ictus_history *history, uint32_t second,
                       float *x) {
    ictus_history_values(history, second, x);
    for (uint32_t i = 0; i < DIMENSION; i++) {
        const float deviation = x[i] - d->centre[i];
        x[i] = deviation < -MAX_DEVIATION  ? -MAX_DEVIATION
               : deviation > MAX_DEVIATION ? MAX_DEVIATION
                                           : deviation;
    }
}

static bool is_rest(const ictus_history *history, uint32_t second, ictus_interval interval) {
    return ictus_row_is_open(ictus_history_at(history, second)) &&
           !ictus_overlap(ictus_window_at(second), interval);
}

static void accumulate(float *sums, const float *x, float times, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        sums[i] += times * x[i];
    }
}

/* Sets the centre, and the lower triangle of `spread` to the rest's covariance times its rows.
 * Returns those rows. */
static uint32_t measure_rest(ictus_discriminant *d, const ictus_history *history,
                             ictus_interval interval) {
    const uint32_t stride = (history->end - history->first - 1) / MAX_REST_ROWS + 1;
    float x[DIMENSION];
    uint32_t rows = 0;
    for (uint32_t second = history->first; second < history->end; second += stride) {
        if (is_rest(history, second, interval)) {
            ictus_history_values(history, second, x);
            accumulate(x, d->centre, -1.0f, DIMENSION);
            accumulate(d->centre, x, 1.0f / (float)++rows, DIMENSION);
        }
    }
    for (uint32_t second = history->first; second < history->end; second += stride) {
        if (is_rest(history, second, interval)) {
            deviations(d, history, second, x);
            for (uint32_t i = 0; i < DIMENSION; i++) {
                accumulate(d->spread[i], x, x[i], i + 1);
            }
        }
    }
    return rows;
}

/* Solves a x = b in place, for a positive definite matrix given by its lower triangle. */
static void solve_symmetric(float a[DIMENSION][DIMENSION], float *b) {
    for (uint32_t pivot = DIMENSION - 1; pivot > 0; pivot--) {
        for (uint32_t i = 0; i < pivot; i++) {
            const float factor = -a[pivot][i] / a[pivot][pivot];
            accumulate(a[i], a[pivot], factor, i + 1);
            b[i] += factor * b[pivot];
        }
    }
    for (uint32_t i = 0; i < DIMENSION; i++) {
        for (uint32_t j = 0; j < i; j++) {
            b[i] -= a[i][j] * b[j];
        }
        b[i] /= a[i][i];
    }
}

static float dot(const float *a, const float *b) {
    float sum = 0.0f;
    for (uint32_t i = 0; i < DIMENSION; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

bool ictus_discriminant_fit(ictus_discriminant *d, const ictus_history *history,
                            ictus_interval interval) {
    memset(d, 0, sizeof *d);
    const uint32_t rest = measure_rest(d, history, interval);
    float x[DIMENSION], sum[DIMENSION] = {0}, trace = 0.0f;
    uint32_t inside = 0;
    for (uint32_t second = interval.onset_s; second + ICTUS_ROW_S <= interval.end_s; second++) {
        if (ictus_row_is_open(ictus_history_at(history, second))) {
            deviations(d, history, second, x);
            accumulate(sum, x, 1.0f, DIMENSION);
            inside++;
        }
    }
    for (uint32_t i = 0; i < DIMENSION; i++) {
        trace += d->spread[i][i];
    }
    if (inside == 0 || !(trace > 0.0f)) {
        return false;
    }
    for (uint32_t i = 0; i < DIMENSION; i++) {
        d->spread[i][i] += trace / DIMENSION * (RIDGE + (float)DIMENSION / (float)rest);
    }
    memcpy(x, sum, sizeof x);
    solve_symmetric(d->spread, x);
    const float level = dot(x, sum) / (float)inside;
    if (!(level > 0.0f)) {
        return false;
    }
    accumulate(d->weights, x, ICTUS_DISCRIMINANT_LEVEL / level, DIMENSION);
    return true;
}

float ictus_discriminant_score(const ictus_discriminant *d, const ictus_history *history,
                               uint32_t second) {
    float x[DIMENSION];
    deviations(d, history, second, x);
    return dot(d->weights, x);
}
