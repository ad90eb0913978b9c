/* One layer of a chain: its fields, as protocol/SPEC.md gives them, and its kernel. */
#ifndef ICTUS_LAYER_H
#define ICTUS_LAYER_H

#include "inference/convolution.h"

typedef enum {
    ICTUS_LAYER_CONVOLUTION = 1, /* a dense layer is one with a single output step */
    ICTUS_LAYER_DEPTHWISE = 2,
    ICTUS_LAYER_AVERAGE = 3,
    ICTUS_LAYER_MAXIMUM = 4,
    ICTUS_LAYER_GRU = 5
} ictus_layer_kind;

/* An average weights each value by this, so that its rescale has a convolution's range. */
#define ICTUS_AVERAGE_WEIGHT 32

/* A GRU's state of 1, as an activation. */
#define ICTUS_GRU_ONE 8191

typedef struct {
    uint16_t kind;
    uint16_t tile;    /* if not 0, the next layer runs with this one, so many steps at once */
    uint32_t skipped; /* values of the previous output that come before the input */
    uint16_t channels, steps; /* of the input */
    uint16_t before, after;   /* steps of padding */
    uint16_t filters;         /* the output's channels */
    uint16_t width, stride, reserved;
    ictus_limits limits;
} ictus_layer_header;
ICTUS_WIRE_SIZE(ictus_layer_header, 28);

typedef struct {
    uint32_t index; /* in the chain, for a profiler */
    const ictus_layer_header *header;
    uint32_t padded, steps;       /* the input's steps with their padding, and the output's */
    uint32_t work;                /* int16 values of work memory; even */
    ictus_convolution filters[2]; /* only a GRU has the second, which reads its state */
    const uint16_t *sources;      /* a depthwise layer's input channel, for each filter */
    const float *scales;          /* of a GRU's two products */
} ictus_layer;

/* A GRU's work memory starts with this many int16 values: its state and its two products as floats,
 * one product as integers, and the state as integers. */
static inline uint32_t ictus_gru_work(uint32_t units) {
    return 2 * 7 * units + 3 * units + units + ICTUS_TAP_BLOCK;
}

/* Writes `steps` steps. `in` is padded already, and `work` is aligned to 4. */
ICTUS_PRIVATE void ictus_run_layer(const ictus_layer *layer, uint32_t steps, const int16_t *in,
                                   int16_t *out, int16_t *work);

#endif
