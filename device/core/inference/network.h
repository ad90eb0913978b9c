/* Runs an int8 encoder: convolutions, a mean over time, and dense layers. */
#ifndef ICTUS_NETWORK_H
#define ICTUS_NETWORK_H

#include "base/reader.h"
#include "inference/convolution.h"

#define ICTUS_MAX_LAYERS 16
#define ICTUS_MAX_ACTIVATIONS 65536 /* values in any one layer's input or output */

/* The view of a checked network block. */
typedef struct {
    ictus_reader bytes;
    uint32_t channels, steps; /* of the input */
    uint32_t band_features;   /* inputs that join after the mean over time */
    uint32_t outputs;
    uint32_t activations; /* int16 values in each of the two activation buffers */
    uint32_t work;        /* and in the convolution's work memory */
    uint32_t cache_size;  /* bytes that `cache` needs */
    /* NULL. A caller with few steps may set it to memory that lasts, is aligned to 4 and starts as
     * all zeroes. The filters are then unpacked once, and not at every run. */
    int16_t *cache;
} ictus_network;

/* Reads a network for an input of this shape and checks every size in it. */
ICTUS_PRIVATE bool ictus_network_read(ictus_network *network, ictus_reader *reader,
                                      uint32_t channels, uint32_t steps);

/* Checks the values that sizes do not cover. ictus_network_run needs both checks to have passed
 * once; this one is too slow to repeat at every window. */
ICTUS_PRIVATE bool ictus_network_check(const ictus_network *network);

ICTUS_PRIVATE uint32_t ictus_network_scratch_size(const ictus_network *network);

/* Where in `scratch` a caller may put the waves, to save memory. Running overwrites them. */
static inline float *ictus_network_waves(const ictus_network *network, void *scratch) {
    return (float *)((int16_t *)scratch + network->activations);
}

/* `waves` is [channel][step]. Returns `outputs` values inside `scratch`,
 * each an int8 minus its zero point. */
ICTUS_PRIVATE const int16_t *ictus_network_run(const ictus_network *network, const float *waves,
                                               const float *band_features, void *scratch);

#endif
