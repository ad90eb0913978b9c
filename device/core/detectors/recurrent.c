/* The recurrent EpilepsyNet. One encoder reads each channel's spectrogram, a GRU follows the
 * channels' maximum and mean through time, and a dense layer gives the log-odds of a seizure and an
 * embedding. The wearer's signatures lie in that embedding, and adjust the log-odds. */
#include "base/floats.h"
#include "features/spectrogram.h"
#include "inference/adjustment.h"
#include "inference/clustering.h"
#include "inference/gru.h"
#include "inference/network.h"
#include "pipeline/model.h"

#define MAX_UNITS 256
#define RECURRENT_RATE_HZ 256
#define RECURRENT_DECIMATION 4

/* A channel is left out for this many windows after one with no EEG, since they overlap it. */
#define NO_EEG_WINDOWS 4

/* The baselines are held for this many windows after log-odds above minus the margin, whatever the
 * threshold and the signatures. A long seizure waxes and wanes, and would be absorbed in its
 * lulls. */
#define HOLD_WINDOWS 30
#define HOLD_MARGIN 1

/* The network is blind to much that sets one wearer's seizures apart. So the head also gets each
 * channel's inputs, averaged over this many bands at a time. */
#define POOLED_BANDS 6
#define CHANNEL_INPUTS (ICTUS_SPECTROGRAM_INPUTS * ICTUS_SPECTROGRAM_BANDS)
#define COARSE_INPUTS (CHANNEL_INPUTS / POOLED_BANDS)

/* The network scores most of the seizures that it misses above this, and most movement below. */
#define CALM_SCORE 500

enum { STAGE_ENCODER, STAGE_FROM_INPUT, STAGE_FROM_STATE, STAGE_HEAD, STAGES };

/* A body is this, a network block for each stage, and an adjustment block. */
typedef struct {
    uint32_t units;
    uint32_t networks_size; /* in bytes */
    float output_scales[STAGES];
} recurrent_header;
ICTUS_WIRE_SIZE(recurrent_header, 24);

typedef struct {
    const recurrent_header *header;
    ictus_network stages[STAGES];
    uint32_t encodings, gates; /* values that the encoder gives, and that each product gives */
    uint32_t head_inputs;      /* the state, and then each channel's coarse inputs */
} recurrent_body;

typedef struct {
    ictus_spectrogram spectrogram;
    uint32_t no_eeg_left;
} recurrent_channel;

/* The GRU's state follows the channels, and then the encoder's cache. */
typedef struct {
    uint32_t hold_left; /* windows for which the baselines are still held */
    recurrent_channel channels[];
} recurrent_state;

static bool read_recurrent(const ictus_model *model, recurrent_body *body) {
    ictus_reader reader = model->body;
    ictus_network *stages = body->stages;
    body->header = ictus_take(&reader, 1, sizeof *body->header);
    if (!body->header || body->header->units == 0 || body->header->units > MAX_UNITS ||
        !ictus_network_read(&stages[STAGE_ENCODER], &reader, ICTUS_SPECTROGRAM_INPUTS,
                            ICTUS_SPECTROGRAM_BANDS)) {
        return false;
    }
    const uint32_t units = body->header->units;
    body->encodings = stages[STAGE_ENCODER].outputs;
    body->gates = ICTUS_GRU_GATES * units;
    body->head_inputs = units + model->signal->channels * COARSE_INPUTS;
    return body->encodings <= MAX_UNITS &&
           ictus_network_read(&stages[STAGE_FROM_INPUT], &reader, 2 * body->encodings, 1) &&
           ictus_network_read(&stages[STAGE_FROM_STATE], &reader, units, 1) &&
           ictus_network_read(&stages[STAGE_HEAD], &reader, body->head_inputs, 1) &&
           model->body.left - reader.left - sizeof *body->header == body->header->networks_size &&
           ictus_adjustment_read(&reader, stages[STAGE_HEAD].outputs) && reader.left == 0 &&
           stages[STAGE_FROM_INPUT].outputs == body->gates &&
           stages[STAGE_FROM_STATE].outputs == body->gates;
}

/* Scratch memory holds these floats, and then the work memory of the spectrum or of a stage. */
static uint32_t recurrent_floats(const recurrent_body *body) {
    const uint32_t spectra = CHANNEL_INPUTS + ICTUS_SPECTROGRAM_BANDS;
    return body->head_inputs + 2 * body->encodings + ictus_max(spectra, 2 * body->gates);
}

static bool recurrent_layout(const ictus_model *model, ictus_detector_layout *layout) {
    const ictus_signal *signal = model->signal;
    recurrent_body body;
    if (!read_recurrent(model, &body)) {
        return false;
    }
    const uint32_t floats = sizeof(float);
    uint32_t work = ICTUS_SPECTROGRAM_WORK * floats;
    for (uint32_t stage = 0; stage < STAGES; stage++) {
        work = ictus_max(work, ictus_network_scratch_size(&body.stages[stage]));
    }
    const uint32_t channels = signal->channels * (uint32_t)sizeof(recurrent_channel);
    *layout = (ictus_detector_layout){.state_size = (uint32_t)sizeof(recurrent_state) + channels +
                                                    body.header->units * floats +
                                                    body.stages[STAGE_ENCODER].cache_size,
                                      .scratch_size = recurrent_floats(&body) * floats + work,
                                      .lengths = {body.stages[STAGE_HEAD].outputs}};
    return signal->rate_hz == RECURRENT_RATE_HZ && signal->step == RECURRENT_RATE_HZ &&
           signal->decimation == RECURRENT_DECIMATION &&
           ictus_window_length(signal) == ICTUS_SHORT_SAMPLES;
}

static bool recurrent_check(const ictus_model *model, const ictus_detector_layout *layout) {
    recurrent_body body;
    bool valid = read_recurrent(model, &body);
    for (uint32_t stage = 0; valid && stage < STAGES; stage++) {
        valid = ictus_is_moderate(body.header->output_scales[stage]) &&
                body.stages[stage].band_features == 0 && ictus_network_check(&body.stages[stage]);
    }
    return valid && model->signatures->length == layout->lengths[0] &&
           ictus_can_cluster(model->signatures);
}

/* Runs a stage and dequantises its outputs. `out` may be `in`. */
static void run_stage(const recurrent_body *body, uint32_t stage, const float *in, float *out,
                      void *work) {
    const int16_t *steps = ictus_network_run(&body->stages[stage], in, NULL, work);
    const float scale = body->header->output_scales[stage];
    const uint32_t count = body->stages[stage].outputs;
    ICTUS_UNROLL(4)
    for (uint32_t i = 0; i < count; i++) {
        out[i] = (float)steps[i] * scale;
    }
}

/* Writes a channel's log spectrum. Returns false, and flags the window, if it has no EEG. */
static bool has_eeg(ictus_window *window, uint32_t index, recurrent_channel *channel, float *work,
                    float *bands) {
    if (window->flat >> index & 1) {
        return false;
    }
    if (!ictus_log_spectrum(window->channels[index], work, bands)) {
        channel->no_eeg_left = NO_EEG_WINDOWS;
    }
    if (channel->no_eeg_left == 0) {
        return true;
    }
    channel->no_eeg_left--;
    window->faults |= ICTUS_FAULT_FLAT;
    return false;
}

static void pool_bands(const float *inputs, float *coarse) {
    for (uint32_t i = 0; i < COARSE_INPUTS; i++) {
        coarse[i] = ictus_sum(inputs + i * POOLED_BANDS, POOLED_BANDS) * (1.0f / POOLED_BANDS);
    }
}

static const int16_t *recurrent_extract(const ictus_model *model, ictus_window *window,
                                        void *memory, void *scratch) {
    recurrent_body body;
    if (!read_recurrent(model, &body)) {
        return NULL; /* never, for a model that was checked */
    }
    recurrent_state *state = memory;
    const uint32_t channels = model->signal->channels, encodings = body.encodings;
    float *head = scratch, *coarse = head + body.header->units, *highest = head + body.head_inputs;
    float *mean = highest + encodings, *values = mean + encodings, *bands = values + CHANNEL_INPUTS;
    float *work = head + recurrent_floats(&body);

    float *gru_state = (float *)&state->channels[channels];
    body.stages[STAGE_ENCODER].cache = (int16_t *)(gru_state + body.header->units);

    const bool holds = state->hold_left > 0;
    uint32_t used = 0;
    for (uint32_t c = 0; c < channels; c++) {
        if (!has_eeg(window, c, &state->channels[c], work, bands)) {
            continue;
        }
        ictus_spectrogram_update(&state->channels[c].spectrogram, bands, holds, values);
        /* The first channel with EEG also stands in for those without. */
        for (uint32_t into = used ? c : 0; into < (used ? c + 1 : channels); into++) {
            pool_bands(values, coarse + into * COARSE_INPUTS);
        }
        const int16_t *steps = ictus_network_run(&body.stages[STAGE_ENCODER], values, NULL, work);
        for (uint32_t i = 0; i < encodings; i++) {
            const float value = (float)steps[i] * body.header->output_scales[STAGE_ENCODER];
            highest[i] = used && highest[i] > value ? highest[i] : value;
            mean[i] = used ? mean[i] + value : value;
        }
        used++;
    }
    if (used == 0) {
        return NULL;
    }
    for (uint32_t i = 0; i < encodings; i++) {
        mean[i] /= (float)used;
    }

    run_stage(&body, STAGE_FROM_INPUT, highest, values, work);
    run_stage(&body, STAGE_FROM_STATE, gru_state, values + body.gates, work);
    ictus_gru_update(values, values + body.gates, body.header->units, gru_state);
    memcpy(head, gru_state, body.header->units * sizeof *head);
    const int16_t *vector = ictus_network_run(&body.stages[STAGE_HEAD], head, NULL, work);
    const float log_odds = (float)vector[0] * body.header->output_scales[STAGE_HEAD];
    state->hold_left = log_odds > -HOLD_MARGIN ? HOLD_WINDOWS : state->hold_left - holds;
    return vector;
}

static const recurrent_header *header_of(const ictus_model *model) {
    return (const recurrent_header *)model->body.next;
}

static const ictus_adjustment *adjustment_block(const ictus_model *model) {
    return (const void *)((const uint8_t *)(header_of(model) + 1) +
                          header_of(model)->networks_size);
}

/* The model's own signatures have no radius. They only explain a decision, since the network
 * already knows what they stand for. */
static uint16_t recurrent_score(const ictus_model *model, const int16_t *vector,
                                ictus_match *match) {
    const float log_odds =
        (float)vector[0] * header_of(model)->output_scales[STAGE_HEAD] +
        ictus_adjustment_of(adjustment_block(model), model->signatures, vector, match);
    return (uint16_t)ictus_round(ictus_sigmoid(log_odds) * ICTUS_SCORE_ONE, 0, ICTUS_SCORE_ONE);
}

static void recurrent_set_radii(const ictus_model *model, ictus_signatures *set) {
    ictus_adjustment_set_radii(adjustment_block(model), set);
}

ICTUS_PRIVATE const ictus_detector ictus_recurrent = {
    .id = 6,
    .tolerates_dropouts = true,
    .calm_below = CALM_SCORE,
    .layout = recurrent_layout,
    .check = recurrent_check,
    .extract = recurrent_extract,
    .score = recurrent_score,
    .learn = ICTUS_LESSONS ? ictus_cluster : NULL,
    .set_radii = ICTUS_LESSONS ? recurrent_set_radii : NULL};
