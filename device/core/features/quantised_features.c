#include "features/quantised_features.h"

#include "base/integers.h"
#include "base/static_checks.h"

/* A code counts `steps` for each unit above `low`. */
typedef struct {
    int8_t low;
    uint8_t steps;
} quantiser;

/* clang-format off */
#define ENTROPY {0, 32}
#define TSALLIS {0, 255}
#define POWER {-2, ICTUS_STEPS_PER_OCTAVE}
#define FAINT_POWER {-10, 8}
#define RELATIVE {-21, ICTUS_STEPS_PER_OCTAVE}
#define WAVELET_LEVEL ENTROPY, ENTROPY, ENTROPY, ENTROPY, ENTROPY, TSALLIS

static const quantiser QUANTISERS[ICTUS_EGLASS_FEATURES] = {
    [ICTUS_EGLASS_D3_PERMUTATION_3] = WAVELET_LEVEL, WAVELET_LEVEL, WAVELET_LEVEL,
    [ICTUS_EGLASS_D6_PERMUTATION_3] = WAVELET_LEVEL, ENTROPY, ENTROPY, WAVELET_LEVEL, ENTROPY, ENTROPY,
    [ICTUS_EGLASS_TOTAL_POWER] = POWER,
    [ICTUS_EGLASS_DELTA] = POWER, RELATIVE, POWER, RELATIVE, POWER, RELATIVE, POWER, RELATIVE,
    [ICTUS_EGLASS_GAMMA] = FAINT_POWER, RELATIVE, FAINT_POWER, RELATIVE,
    [ICTUS_EGLASS_SLOW] = FAINT_POWER, RELATIVE, FAINT_POWER, RELATIVE,
    [ICTUS_EGLASS_HIGH_DELTA] = POWER, POWER, POWER, POWER, POWER, FAINT_POWER,
    [ICTUS_EGLASS_PEAK_HZ] = {0, 8}, {-6, 32},
    [ICTUS_EGLASS_LINE_LENGTH] = {-4, 16}, {-10, 24}, {-8, 16}, {0, 32},
};
/* clang-format on */

ICTUS_REQUIRE(two_channels, 2 * ICTUS_EGLASS_FEATURES == ICTUS_QUANTISED_FEATURES);

uint32_t ictus_quantisation_steps(uint32_t index) {
    return QUANTISERS[index % ICTUS_EGLASS_FEATURES].steps;
}

uint8_t ictus_quantise_feature(const int16_t *features, uint32_t index) {
    const quantiser s = QUANTISERS[index % ICTUS_EGLASS_FEATURES];
    const int32_t above = features[index] - s.low * ICTUS_EGLASS_ONE;
    return (uint8_t)ictus_clamp((above * s.steps + ICTUS_EGLASS_ONE / 2) / ICTUS_EGLASS_ONE, 0,
                                UINT8_MAX);
}

void ictus_quantise_features(const int16_t *features, uint8_t *codes) {
    for (uint32_t i = 0; i < ICTUS_QUANTISED_FEATURES; i++) {
        codes[i] = ictus_quantise_feature(features, i);
    }
}

void ictus_dequantise_features(const uint8_t *codes, int16_t *features) {
    for (uint32_t i = 0; i < ICTUS_QUANTISED_FEATURES; i++) {
        const quantiser s = QUANTISERS[i % ICTUS_EGLASS_FEATURES];
        features[i] = (int16_t)(s.low * ICTUS_EGLASS_ONE + codes[i] * ICTUS_EGLASS_ONE / s.steps);
    }
}
