#include "features/thompson_tau.h"

#include <math.h>

/* t (n - 1) / sqrt(n (n - 2 + t^2)), where t is Student's, two-sided at 5%, with n - 2 degrees of
 * freedom. From n = 7 a polynomial fitted in 1 / n gives it within 1e-5. */
static float tau_of(uint32_t n) {
    static const float few[] = {1.151141f, 1.425000f, 1.571221f, 1.656266f};
    if (n < 7) {
        return few[n - 3];
    }
    const float u = 1.0f / (float)n;
    return 1.959964f + u * (-1.392345f + u * (-1.799831f + u * (-3.760782f + u * -5.611220f)));
}

/* The first kept interval that is furthest from their mean. A long one wins a tie. */
static uint32_t furthest_interval(const uint16_t *intervals, const bool *kept, uint32_t count,
                                  uint32_t n, uint32_t sum) {
    uint32_t shortest = UINT32_MAX, longest = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (kept[i]) {
            shortest = intervals[i] < shortest ? intervals[i] : shortest;
            longest = intervals[i] > longest ? intervals[i] : longest;
        }
    }
    const uint32_t wanted = (shortest + longest) * n >= 2 * sum ? longest : shortest;
    uint32_t i = 0;
    while (intervals[i] != wanted || !kept[i]) {
        i++;
    }
    return i;
}

uint32_t ictus_thompson_tau(const uint16_t *intervals, uint32_t count, bool *kept) {
    uint32_t n = count, sum = 0, squares = 0;
    for (uint32_t i = 0; i < count; i++) {
        kept[i] = true;
        sum += intervals[i];
        squares += (uint32_t)intervals[i] * intervals[i];
    }
    for (; n >= 3; n--) {
        /* Squares are taken about the mean's whole part, exactly, so that nothing cancels. */
        const uint32_t whole = sum / n, rest = sum - whole * n;
        const float fraction = (float)rest / (float)n;
        const float scatter = (float)(squares - whole * (sum + rest)) - fraction * (float)rest;
        const uint32_t i = furthest_interval(intervals, kept, count, n, sum);
        const float distance = fabsf((float)intervals[i] - (float)whole - fraction);
        if (distance <= tau_of(n) * sqrtf(scatter / (float)(n - 1))) {
            break;
        }
        kept[i] = false;
        sum -= intervals[i];
        squares -= (uint32_t)intervals[i] * intervals[i];
    }
    return n;
}
