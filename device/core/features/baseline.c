#include "features/baseline.h"

#include "base/reader.h"

#define FINER 256

/* A floor moves by its distance from the feature over one of these. At first it is a plain mean:
 * one that began as a minimum would sink as a stream went on, and so tell the trees its age. */
#define SETTLING_WINDOWS 4
#define FALLING_WINDOWS 8
#define CLIMBING_WINDOWS 256

void ictus_baseline_deltas(ictus_baseline *floors, const int16_t *features, uint32_t count,
                           bool follow, int16_t *rises) {
    const bool settling = floors->windows < SETTLING_WINDOWS;
    const int32_t seen = (int32_t)floors->windows + 1;
    for (uint32_t i = 0; i < count; i++) {
        const int32_t above = features[i] * FINER - floors->levels[i];
        const int32_t move = settling    ? above / seen
                             : above < 0 ? above / FALLING_WINDOWS
                                         : above / CLIMBING_WINDOWS;
        /* One short of the top, so that a threshold can lie above any rise. */
        rises[i] = (int16_t)ictus_clamp((above - move) / FINER, INT16_MIN, INT16_MAX - 1);
        if (follow) {
            floors->levels[i] += move;
        }
    }
    floors->windows += follow && settling;
}
