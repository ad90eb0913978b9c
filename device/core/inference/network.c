#include "inference/network.h"

#include "base/floats.h"

enum { LAYER_CONVOLUTION = 1, LAYER_MEAN = 2, LAYER_BAND_FEATURES = 3 };

typedef struct {
    uint32_t layers;
    float wave_scale;
    ictus_limits wave_limits;
} network_header;
ICTUS_WIRE_SIZE(network_header, 12);

typedef struct {
    uint16_t kind, filters, width, stride;
    ictus_limits limits;
} layer_header;
ICTUS_WIRE_SIZE(layer_header, 12);

typedef struct {
    uint32_t channels, steps;
} tensor_shape;

typedef struct {
    uint16_t kind;
    tensor_shape in, out;
    const float *feature_scale;
    ictus_convolution op; /* a mean uses limits and one rescale; band features, limits */
} network_layer;

static bool read_convolution(ictus_reader *reader, const layer_header *header, network_layer *l) {
    const uint32_t taps = header->width * l->in.channels;
    if (header->filters == 0 || header->filters % 2 != 0 || header->stride == 0 ||
        header->width == 0 || header->width > l->in.steps || taps > ICTUS_MAX_TAPS ||
        header->stride > l->in.steps) {
        return false;
    }
    l->out = (tensor_shape){header->filters, (l->in.steps - header->width) / header->stride + 1};
    l->op.filters = header->filters;
    l->op.taps = taps;
    l->op.hop = header->stride * l->in.channels;
    l->op.steps = l->out.steps;
    l->op.rescales = ictus_take(reader, header->filters, sizeof(ictus_rescale));
    l->op.weights = ictus_take(reader, header->filters, taps);
    return l->op.rescales && l->op.weights;
}

static bool shape_fits(tensor_shape s) {
    return s.channels <= ICTUS_MAX_ACTIVATIONS / s.steps;
}

/* Reads the layer that follows `l` into `l`. */
static bool next_layer(ictus_reader *reader, network_layer *l) {
    const layer_header *header = ictus_take(reader, 1, sizeof *header);
    if (!header) {
        return false;
    }
    l->kind = header->kind;
    l->in = l->out;
    l->op.limits = header->limits;
    l->op.taps = l->op.steps = 0;
    switch (header->kind) {
    case LAYER_CONVOLUTION:
        return read_convolution(reader, header, l) && shape_fits(l->out);
    case LAYER_MEAN:
        l->out = (tensor_shape){l->in.channels, 1};
        l->op.rescales = ictus_take(reader, 1, sizeof(ictus_rescale));
        return l->op.rescales != NULL;
    case LAYER_BAND_FEATURES:
        l->out = (tensor_shape){l->in.channels + header->filters, 1};
        l->feature_scale = ictus_take(reader, 1, sizeof(float));
        return l->feature_scale && header->filters > 0 && l->in.steps == 1 && shape_fits(l->out);
    default:
        return false;
    }
}

/* Reads the header, and makes `l` stand for the input so that next_layer can follow it. */
static const network_header *begin_layers(const ictus_network *network, ictus_reader *reader,
                                          network_layer *l) {
    *l = (network_layer){.out = {network->channels, network->steps}};
    return ictus_take(reader, 1, sizeof(network_header));
}

bool ictus_network_read(ictus_network *network, ictus_reader *reader, uint32_t channels,
                        uint32_t steps) {
    *network = (ictus_network){.bytes = *reader, .channels = channels, .steps = steps};
    network_layer l;
    const network_header *header = begin_layers(network, reader, &l);
    if (!header || header->layers > ICTUS_MAX_LAYERS || !shape_fits(l.out)) {
        return false;
    }
    uint32_t largest = channels * steps;
    for (uint32_t i = 0; i < header->layers; i++) {
        if (!next_layer(reader, &l)) {
            return false;
        }
        if (l.kind == LAYER_BAND_FEATURES) {
            if (network->band_features > 0) {
                return false;
            }
            network->band_features = l.out.channels - l.in.channels;
        }
        largest = ictus_max(largest, l.out.channels * l.out.steps);
        network->work = ictus_max(network->work, ictus_convolution_work(l.op.taps));
        network->cache_size += ictus_convolution_cache(&l.op) * (uint32_t)sizeof(int16_t);
    }
    network->activations = ictus_round_up(largest + ICTUS_TAP_BLOCK, 2);
    network->outputs = l.out.channels;
    return l.out.steps == 1;
}

static bool limits_are_valid(ictus_limits limits) {
    return ictus_within(limits.low, -255, 0) && ictus_within(limits.high, 0, 255);
}

static bool scale_is_valid(float scale) {
    return scale >= 1e-9f && scale <= 1e9f;
}

static bool rescales_are_valid(const ictus_rescale *rescales, uint32_t count, int32_t min_shift) {
    bool valid = true;
    for (const ictus_rescale *r = rescales; r != rescales + count; r++) {
        valid &= ictus_within(r->bias, -ICTUS_MAX_BIAS, ICTUS_MAX_BIAS) && r->multiplier >= 0 &&
                 ictus_within(r->shift, min_shift, ICTUS_MAX_SHIFT);
    }
    return valid;
}

static bool layer_is_valid(const network_layer *l) {
    if (!limits_are_valid(l->op.limits)) {
        return false;
    }
    switch (l->kind) {
    case LAYER_CONVOLUTION:
        return rescales_are_valid(l->op.rescales, l->op.filters, ICTUS_MIN_SHIFT);
    case LAYER_MEAN:
        return rescales_are_valid(l->op.rescales, 1, 1);
    default:
        return scale_is_valid(*l->feature_scale);
    }
}

bool ictus_network_check(const ictus_network *network) {
    ictus_reader reader = network->bytes;
    network_layer l;
    const network_header *header = begin_layers(network, &reader, &l);
    bool valid = scale_is_valid(header->wave_scale) && limits_are_valid(header->wave_limits);
    for (uint32_t i = 0; valid && i < header->layers; i++) {
        valid = next_layer(&reader, &l) && layer_is_valid(&l);
    }
    return valid;
}

uint32_t ictus_network_scratch_size(const ictus_network *network) {
    const uint32_t waves = 2 * network->channels * network->steps; /* a float is two int16 */
    const uint32_t rest = ictus_max(network->activations + network->work, waves);
    return (network->activations + rest) * (uint32_t)sizeof(int16_t);
}

/* ONNX's QuantizeLinear, less the zero point, into every `stride`th element of `out`. */
static ICTUS_NOT_INLINED void quantise_input(const float *x, uint32_t count, float scale,
                                             ictus_limits limits, int16_t *out, uint32_t stride) {
    const int16_t low = limits.low, high = limits.high;
    ICTUS_UNROLL(4)
    for (const float *end = x + count; x != end; x++, out += stride) {
        *out = ictus_round(*x / scale, low, high);
    }
}

static void mean_over_time(const network_layer *l, const int16_t *in, int16_t *out) {
    const ictus_rescale *by = l->op.rescales;
    const ictus_limits limits = l->op.limits;
    for (uint32_t c = 0; c < l->in.channels; c++) {
        int32_t sum = by->bias;
        for (uint32_t step = 0; step < l->in.steps; step++) {
            sum += in[step * l->in.channels + c];
        }
        const int64_t mean = ((((int64_t)sum * by->multiplier) >> (by->shift - 1)) + 1) >> 1;
        out[c] = (int16_t)(mean < limits.low    ? limits.low
                           : mean > limits.high ? limits.high
                                                : mean);
    }
}

const int16_t *ictus_network_run(const ictus_network *network, const float *waves,
                                 const float *band_features, void *scratch) {
    int16_t *in = scratch, *out = in + network->activations, *work = out + network->activations;
    int16_t *cache = network->cache;
    ictus_reader reader = network->bytes;
    network_layer l;
    const network_header *header = begin_layers(network, &reader, &l);
    /* An input of one step needs no transposing, so it is one row. */
    const uint32_t rows = network->steps > 1 ? network->channels : 1;
    const uint32_t length = network->channels * network->steps / rows;
    for (uint32_t row = 0; row < rows; row++) {
        quantise_input(waves + row * length, length, header->wave_scale, header->wave_limits,
                       in + row, rows);
    }
    for (uint32_t i = 0; i < header->layers && next_layer(&reader, &l); i++) {
        if (l.kind == LAYER_BAND_FEATURES) {
            quantise_input(band_features, network->band_features, *l.feature_scale, l.op.limits,
                           in + l.in.channels, 1);
            continue;
        }
        if (l.kind == LAYER_MEAN) {
            mean_over_time(&l, in, out);
        } else {
            l.op.cache = cache;
            cache = cache ? cache + ictus_convolution_cache(&l.op) : NULL;
            ictus_convolve(&l.op, in, out, work);
        }
        int16_t *const spent = in;
        in = out;
        out = spent;
    }
    return in;
}
