#include "features/baseline.h"

#include "base/integers.h"

#define FINER 256

/* Time constants, in windows. At first the baseline is a plain mean: one that began as a minimum
 * would sink as a stream went on, and so leak the stream's age to the trees. */
#define SETTLING_WINDOWS 4
#define FALLING_WINDOWS 8
#define CLIMBING_WINDOWS 256

void ictus_baseline_deltas(ictus_baseline *baseline, const int16_t *features, uint32_t count,
                           bool update, int16_t *deltas) {
    const bool settling = baseline->windows < SETTLING_WINDOWS;
    const int32_t seen = (int32_t)baseline->windows + 1;
    for (uint32_t i = 0; i < count; i++) {
        const int32_t above = features[i] * FINER - baseline->levels[i];
        const int32_t move = settling    ? above / seen
                             : above < 0 ? above / FALLING_WINDOWS
                                         : above / CLIMBING_WINDOWS;
        /* One short of INT16_MAX, so that a threshold can lie above any delta. */
        deltas[i] = (int16_t)ictus_clamp((above - move) / FINER, INT16_MIN, INT16_MAX - 1);
        if (update) {
            baseline->levels[i] += move;
        }
    }
    baseline->windows += update && settling;
}
