#include "inference/layer.h"

#include "base/floats.h"
#include "inference/gru.h"

/* As in a convolution. */
static inline int16_t layer_output(int32_t sum, const ictus_rescale *by, ictus_limits limits) {
    const int32_t upper = (int32_t)(((int64_t)(by->bias + sum) * by->multiplier) >> 32);
    return ictus_saturate(((upper >> (by->shift - ICTUS_MIN_SHIFT)) + 1) >> 1, limits);
}

static void run_depthwise(const ictus_layer *layer, uint32_t steps, const int16_t *in,
                          int16_t *out) {
    const ictus_convolution op = layer->filters[0];
    const uint32_t channels = layer->header->channels;
    for (uint32_t filter = 0; filter < op.filters; filter++) {
        const int8_t *weights = op.weights + filter * op.taps;
        const ictus_rescale by = op.rescales[filter];
        for (uint32_t step = 0; step < steps; step++) {
            const int16_t *x = in + step * op.hop + layer->sources[filter];
            int32_t sum = 0;
            ICTUS_UNROLL(4)
            for (uint32_t tap = 0; tap < op.taps; tap++) {
                sum += x[tap * channels] * weights[tap];
            }
            out[step * op.filters + filter] = layer_output(sum, &by, op.limits);
        }
    }
}

static void run_average(const ictus_convolution op, uint32_t steps, const int16_t *in,
                        int16_t *out) {
    const ictus_rescale by = *op.rescales;
    for (uint32_t step = 0; step < steps; step++) {
        for (uint32_t c = 0; c < op.filters; c++) {
            const int16_t *x = in + step * op.hop + c;
            int32_t sum = 0;
            for (uint32_t tap = 0; tap < op.taps; tap++) {
                sum += x[tap * op.filters];
            }
            *out++ = layer_output(sum * ICTUS_AVERAGE_WEIGHT, &by, op.limits);
        }
    }
}

static void run_maximum(const ictus_convolution op, uint32_t steps, const int16_t *in,
                        int16_t *out) {
    for (uint32_t step = 0; step < steps; step++) {
        for (uint32_t c = 0; c < op.filters; c++) {
            const int16_t *x = in + step * op.hop + c;
            int32_t highest = INT16_MIN;
            for (uint32_t tap = 0; tap < op.taps; tap++) {
                highest = x[tap * op.filters] > highest ? x[tap * op.filters] : highest;
            }
            *out++ = ictus_saturate(highest, op.limits);
        }
    }
}

/* The state starts at 0 in every window. */
static void run_gru(const ictus_layer *layer, uint32_t steps, const int16_t *in, int16_t *out,
                    int16_t *work) {
    const ictus_layer_header *header = layer->header;
    const uint32_t units = header->filters, gates = ICTUS_GRU_GATES * units;
    float *state = (float *)work, *products = state + units;
    int16_t *product = (int16_t *)(products + 2 * gates), *rounded = product + gates;
    memset(work, 0, ictus_gru_work(units) * sizeof *work);
    work += ictus_gru_work(units);
    for (uint32_t step = 0; step < steps; step++, in += header->channels) {
        for (uint32_t which = 0; which < 2; which++) {
            ictus_convolve(&layer->filters[which], which ? rounded : in, product, work);
            for (uint32_t i = 0; i < gates; i++) {
                products[which * gates + i] = (float)product[i] * layer->scales[which];
            }
        }
        ictus_gru_update(products, products + gates, units, state);
        for (uint32_t i = 0; i < units; i++) {
            rounded[i] = ictus_round(state[i] * ICTUS_GRU_ONE, -ICTUS_GRU_ONE, ICTUS_GRU_ONE);
            *out++ = ictus_saturate(rounded[i], header->limits);
        }
    }
}

void ictus_run_layer(const ictus_layer *layer, uint32_t steps, const int16_t *in, int16_t *out,
                     int16_t *work) {
    ictus_convolution op = layer->filters[0];
    op.steps = steps;
    switch (layer->header->kind) {
    case ICTUS_LAYER_CONVOLUTION:
        ictus_convolve(&op, in, out, work);
        break;
    case ICTUS_LAYER_DEPTHWISE:
        run_depthwise(layer, steps, in, out);
        break;
    case ICTUS_LAYER_AVERAGE:
        run_average(op, steps, in, out);
        break;
    case ICTUS_LAYER_MAXIMUM:
        run_maximum(op, steps, in, out);
        break;
    default:
        run_gru(layer, steps, in, out, work);
    }
}
