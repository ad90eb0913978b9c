#include "inference/layers.h"

#include "base/floats.h"
#include "inference/gru.h"
#include "inference/layer.h"

ICTUS_REQUIRE(a_state_is_an_activation, ICTUS_GRU_ONE <= ICTUS_MAX_ACTIVATION);
ICTUS_REQUIRE(an_average_fits, ICTUS_MAX_TAPS <= ICTUS_MAX_WEIGHT_SUM / ICTUS_AVERAGE_WEIGHT);

/* One layer, or a tiled pair, whose first output is never held whole. Scratch memory has the padded
 * input, a tile, the output and the work memory, in that order. Offsets count int16 values. */
typedef struct {
    ictus_layer layers[2];
    uint32_t count;
    uint32_t outputs;
    uint32_t tile_at, out_at, work_at, end;
} chain_stage;

static bool tensor_fits(uint32_t steps, uint32_t channels) {
    return steps > 0 && channels > 0 && steps <= ICTUS_MAX_TENSOR / channels;
}

static bool read_filters(ictus_reader *reader, ictus_convolution *op, uint32_t steps) {
    if (op->taps > ICTUS_MAX_TAPS || op->filters * steps > ICTUS_MAX_LAYER_MACS / op->taps) {
        return false;
    }
    op->rescales = ictus_take(reader, op->filters, sizeof(ictus_rescale));
    op->weights = ictus_take(reader, op->filters, op->taps);
    return op->rescales && op->weights;
}

static bool read_gru(ictus_reader *reader, ictus_layer *l) {
    const ictus_layer_header *h = l->header;
    const ictus_limits whole = {-ICTUS_MAX_ACTIVATION, ICTUS_MAX_ACTIVATION};
    l->scales = ictus_take(reader, 2, sizeof(float));
    l->work =
        ictus_gru_work(h->filters) + ictus_convolution_work(ictus_max(h->channels, h->filters));
    bool valid = l->scales && h->width == 1 && h->stride == 1 && h->filters % 2 == 0;
    for (uint32_t which = 0; valid && which < 2; which++) {
        l->filters[which] = (ictus_convolution){.filters = ICTUS_GRU_GATES * (uint32_t)h->filters,
                                                .taps = which ? h->filters : h->channels,
                                                .steps = 1,
                                                .limits = whole};
        valid = read_filters(reader, &l->filters[which], l->steps);
    }
    return valid;
}

/* Reads a layer whose input lies among so many values. */
static bool read_layer(ictus_reader *reader, uint32_t values, ictus_layer *l) {
    const ictus_layer_header *h = ictus_take(reader, 1, sizeof *h);
    if (!h) {
        return false;
    }
    *l = (ictus_layer){.header = h, .padded = (uint32_t)h->before + h->steps + h->after};
    if (h->steps == 0 || !tensor_fits(l->padded, h->channels) || h->skipped > values ||
        (uint32_t)h->steps * h->channels > values - h->skipped || h->width == 0 ||
        h->width > ictus_min(l->padded, ICTUS_MAX_TAPS) || h->stride == 0 ||
        h->stride > l->padded) {
        return false;
    }
    l->steps = (l->padded - h->width) / h->stride + 1;
    if (!tensor_fits(l->steps, h->filters)) {
        return false;
    }
    ictus_convolution *op = l->filters;
    *op = (ictus_convolution){.filters = h->filters,
                              .taps = h->width,
                              .hop = (uint32_t)h->stride * h->channels,
                              .limits = h->limits};
    const bool can_pool =
        h->filters == h->channels && h->filters * l->steps <= ICTUS_MAX_LAYER_MACS / h->width;
    switch (h->kind) {
    case ICTUS_LAYER_CONVOLUTION:
        op->taps *= h->channels;
        l->work = ictus_convolution_work(op->taps);
        return h->filters % 2 == 0 && read_filters(reader, op, l->steps);
    case ICTUS_LAYER_DEPTHWISE:
        l->sources = ictus_take(reader, h->filters, sizeof *l->sources);
        return l->sources && read_filters(reader, op, l->steps);
    case ICTUS_LAYER_AVERAGE:
        op->rescales = ictus_take(reader, 1, sizeof(ictus_rescale));
        return can_pool && op->rescales;
    case ICTUS_LAYER_MAXIMUM:
        return can_pool;
    case ICTUS_LAYER_GRU:
        return read_gru(reader, l);
    default:
        return false;
    }
}

/* The second of a pair takes each of the first's steps once, so that no tile repeats any work. */
static bool can_tile(const ictus_layer *first, const ictus_layer *second) {
    const ictus_layer_header *h = second->header;
    return first->header->kind != ICTUS_LAYER_GRU && h->kind != ICTUS_LAYER_GRU && h->tile == 0 &&
           h->channels == first->header->filters && h->steps == first->steps &&
           second->padded == h->steps && h->width == h->stride &&
           first->header->tile <= second->steps;
}

/* A convolution reads a little past its input, and is fastest on memory aligned to 4. */
static uint32_t room_for(uint32_t values) {
    return ictus_round_up(values + ICTUS_TAP_BLOCK, 2);
}

/* Reads the stage that follows `stage` into it. Its first layer has this index. */
static bool next_stage(ictus_reader *reader, uint32_t index, chain_stage *stage) {
    ictus_layer *first = stage->layers, *last = first;
    if (!read_layer(reader, stage->outputs, first)) {
        return false;
    }
    uint32_t tile = 0;
    if (first->header->tile) {
        if (!read_layer(reader, first->steps * first->header->filters, ++last) ||
            !can_tile(first, last)) {
            return false;
        }
        tile =
            room_for((uint32_t)first->header->tile * last->header->width * first->header->filters);
    }
    last->index = index + 1;
    first->index = index;
    stage->count = (uint32_t)(last - first) + 1;
    stage->outputs = last->steps * last->header->filters;
    stage->tile_at = room_for(first->padded * first->header->channels);
    stage->out_at = stage->tile_at + tile;
    stage->work_at = stage->out_at + ictus_round_up(stage->outputs, 2);
    stage->end = stage->work_at + ictus_max(first->work, last->work);
    return true;
}

bool ictus_layers_read(ictus_layers *layers, ictus_reader *reader, uint32_t count,
                       uint32_t inputs) {
    *layers = (ictus_layers){.bytes = *reader, .count = count, .inputs = inputs};
    if (count > ICTUS_MAX_CHAIN || !tensor_fits(inputs, 1)) {
        return false;
    }
    chain_stage stage;
    stage.outputs = inputs;
    uint32_t done = 0, largest = room_for(inputs);
    for (; done < count; done += stage.count) {
        if (!next_stage(reader, done, &stage)) {
            return false;
        }
        largest = ictus_max(largest, stage.end);
    }
    layers->outputs = stage.outputs;
    layers->scratch_size = largest * (uint32_t)sizeof(int16_t);
    return done == count;
}

static bool rescale_is_valid(const ictus_rescale *by) {
    return ictus_within(by->bias, -ICTUS_MAX_BIAS, ICTUS_MAX_BIAS) && by->multiplier >= 0 &&
           ictus_within(by->shift, ICTUS_MIN_SHIFT, ICTUS_MAX_SHIFT);
}

static bool filters_are_valid(const ictus_convolution *op) {
    bool valid = true;
    for (uint32_t filter = 0; op->weights && filter < op->filters; filter++) {
        const int8_t *weights = op->weights + filter * op->taps;
        int32_t sum = 0;
        for (uint32_t tap = 0; tap < op->taps; tap++) {
            sum += weights[tap] < 0 ? -weights[tap] : weights[tap];
        }
        valid &= sum <= ICTUS_MAX_WEIGHT_SUM && rescale_is_valid(op->rescales + filter);
    }
    return valid;
}

static bool values_are_valid(const ictus_layer *l) {
    const ictus_layer_header *h = l->header;
    bool valid = ictus_within(h->limits.low, -ICTUS_MAX_ACTIVATION, 0) &&
                 ictus_within(h->limits.high, 0, ICTUS_MAX_ACTIVATION) &&
                 filters_are_valid(&l->filters[0]) && filters_are_valid(&l->filters[1]) &&
                 (!l->filters[0].rescales || rescale_is_valid(l->filters[0].rescales));
    for (uint32_t filter = 0; l->sources && filter < h->filters; filter++) {
        valid &= l->sources[filter] < h->channels;
    }
    return valid &&
           (!l->scales || (ictus_is_moderate(l->scales[0]) && ictus_is_moderate(l->scales[1])));
}

bool ictus_layers_check(const ictus_layers *layers) {
    ictus_reader reader = layers->bytes;
    chain_stage stage;
    stage.outputs = layers->inputs;
    for (uint32_t done = 0; done < layers->count; done += stage.count) {
        if (!next_stage(&reader, done, &stage) || !values_are_valid(&stage.layers[0]) ||
            !values_are_valid(&stage.layers[stage.count - 1])) {
            return false;
        }
    }
    return true;
}

/* Moves a layer's input to the start of scratch memory, between its padding. */
static void place_input(const ictus_layer *l, const int16_t *previous, int16_t *scratch) {
    const ictus_layer_header *h = l->header;
    const uint32_t first = (uint32_t)h->before * h->channels;
    const uint32_t end = first + (uint32_t)h->steps * h->channels;
    const int16_t padding = h->kind == ICTUS_LAYER_MAXIMUM ? INT16_MIN : 0;
    if (scratch + first != previous + h->skipped) {
        memmove(scratch + first, previous + h->skipped, (end - first) * sizeof *scratch);
    }
    for (uint32_t i = 0; i < first; i++) {
        scratch[i] = padding;
    }
    for (uint32_t i = end; i < l->padded * h->channels; i++) {
        scratch[i] = padding;
    }
}

static void run_tiles(const chain_stage *stage, int16_t *scratch) {
    const ictus_layer *first = &stage->layers[0], *second = &stage->layers[1];
    const uint32_t width = second->header->width;
    int16_t *tile = scratch + stage->tile_at, *work = scratch + stage->work_at;
    for (uint32_t done = 0, steps; done < second->steps; done += steps) {
        steps = ictus_min(first->header->tile, second->steps - done);
        ictus_run_layer(first, steps * width, scratch + done * width * first->filters[0].hop, tile,
                        work);
        ictus_run_layer(second, steps, tile,
                        scratch + stage->out_at + done * second->header->filters, work);
    }
}

const int16_t *ictus_layers_run(const ictus_layers *layers, int16_t *scratch) {
    ictus_reader reader = layers->bytes;
    chain_stage stage;
    stage.outputs = layers->inputs;
    int16_t *latest = scratch;
    for (uint32_t done = 0; done < layers->count && next_stage(&reader, done, &stage);
         done += stage.count) {
        place_input(stage.layers, latest, scratch);
        latest = scratch + stage.out_at;
        if (stage.count > 1) {
            run_tiles(&stage, scratch);
        } else {
            ictus_run_layer(stage.layers, stage.layers->steps, scratch, latest,
                            scratch + stage.work_at);
        }
    }
    return latest;
}
