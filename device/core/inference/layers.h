/* Runs a chain of layers over time: a user's own network, as `ictus import` quantises it.
 *
 * Weights are int8. Activations have 14 bits and no zero point, because the input is in microvolts
 * and a seizure may be fifty times the background. Every tensor is [step][channel]. */
#ifndef ICTUS_LAYERS_H
#define ICTUS_LAYERS_H

#include "base/reader.h"
#include "inference/convolution.h"

#define ICTUS_MAX_CHAIN 64       /* layers */
#define ICTUS_MAX_TENSOR 1048576 /* values */
#define ICTUS_MAX_LAYER_MACS 67108864

/* With these and ICTUS_MAX_BIAS, no accumulator overflows. */
#define ICTUS_MAX_ACTIVATION 8191
#define ICTUS_MAX_WEIGHT_SUM 131072 /* of one filter's magnitudes */

/* The view of a chain whose sizes are checked. */
typedef struct {
    ictus_reader bytes;
    uint32_t count;  /* of layers */
    uint32_t inputs; /* values */
    uint32_t outputs;
    uint32_t scratch_size; /* in bytes */
} ictus_layers;

/* Reads `count` layers for an input of so many values, and checks every size in them. */
ICTUS_PRIVATE bool ictus_layers_read(ictus_layers *layers, ictus_reader *reader, uint32_t count,
                                     uint32_t inputs);

/* Checks the values that sizes do not cover. It is too slow to repeat at every window. */
ICTUS_PRIVATE bool ictus_layers_check(const ictus_layers *layers);

/* `scratch` is aligned to 4 and starts with the input, which lies within ICTUS_MAX_ACTIVATION.
 * Returns the outputs, inside it. */
ICTUS_PRIVATE const int16_t *ictus_layers_run(const ictus_layers *layers, int16_t *scratch);

#endif
