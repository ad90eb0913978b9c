#include "inference/gru.h"

#include "base/floats.h"

#define MAX_EXPONENT 30

static ICTUS_INLINED float logistic(float x) {
    /* exp(-x) = 2^whole * exp(rest), where |rest| <= ln(2) / 2 keeps the series short. */
    const int16_t whole = ictus_round(x * (-1.0f / ICTUS_LN2), -MAX_EXPONENT, MAX_EXPONENT);
    if (whole == -MAX_EXPONENT || whole == MAX_EXPONENT) {
        return whole < 0 ? 1.0f : 0.0f;
    }
    const float rest = -x - (float)whole * ICTUS_LN2;
    const float series =
        1.0f + rest * (1.0f + rest * (1.0f / 2 + rest * (1.0f / 6 + rest * (1.0f / 24))));
    const uint32_t bits = (uint32_t)(127 + whole) << 23;
    float power_of_two;
    memcpy(&power_of_two, &bits, sizeof bits);
    return 1.0f / (1.0f + power_of_two * series);
}

float ictus_sigmoid(float x) {
    return logistic(x);
}

void ictus_gru_update(const float *from_input, const float *from_state, uint32_t units,
                      float *state) {
    for (uint32_t i = 0; i < units; i++) {
        const float reset = logistic(from_input[i] + from_state[i]);
        const float update = logistic(from_input[units + i] + from_state[units + i]);
        const float sum = from_input[2 * units + i] + reset * from_state[2 * units + i];
        const float candidate = 2.0f * logistic(2.0f * sum) - 1.0f; /* tanh */
        state[i] = candidate + update * (state[i] - candidate);
    }
}
