/* The recurrent EpilepsyNet. One encoder reads each channel's spectrogram, a GRU follows the
 * channels' maximum and mean through time, and a dense layer makes an embedding of its state. The
 * embedding's first value is the log-odds of a seizure, which the wearer's signatures adjust. */
#include "base/floats.h"
#include "features/spectrogram.h"
#include "inference/clustering.h"
#include "inference/gru.h"
#include "inference/network.h"
#include "pipeline/model.h"

#define MAX_UNITS 256
#define RECURRENT_RATE_HZ 256
#define RECURRENT_DECIMATION 4

/* A channel is left out for this many windows after one with no EEG, since they overlap it. */
#define NO_EEG_WINDOWS 4

/* The baselines are held for this many windows after positive log-odds, whatever the threshold and
 * the signatures. A long seizure waxes and wanes, and would be absorbed in its lulls. */
#define HOLD_WINDOWS 30

enum { STAGE_ENCODER, STAGE_FROM_INPUT, STAGE_FROM_STATE, STAGE_HEAD, STAGES };

/* A body is this, and then a network block for each stage. */
typedef struct {
    uint32_t units;
    float radius;         /* of a signature's influence, in the embedding's steps */
    float max_adjustment; /* of the log-odds, at a signature itself */
    float output_scales[STAGES];
} recurrent_header;
ICTUS_WIRE_SIZE(recurrent_header, 28);

typedef struct {
    const recurrent_header *header;
    ictus_network stages[STAGES];
    uint32_t encodings, gates; /* values that the encoder gives, and that each product gives */
} recurrent_body;

typedef struct {
    ictus_spectrogram spectrogram;
    uint32_t no_eeg_left;
} recurrent_channel;

/* The GRU's state follows the channels. */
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
    return body->encodings <= MAX_UNITS &&
           ictus_network_read(&stages[STAGE_FROM_INPUT], &reader, 2 * body->encodings, 1) &&
           ictus_network_read(&stages[STAGE_FROM_STATE], &reader, units, 1) &&
           ictus_network_read(&stages[STAGE_HEAD], &reader, units, 1) && reader.left == 0 &&
           stages[STAGE_FROM_INPUT].outputs == body->gates &&
           stages[STAGE_FROM_STATE].outputs == body->gates;
}

/* Scratch memory holds these floats, and then the work memory of the spectrum or of a stage. */
static uint32_t recurrent_floats(const recurrent_body *body) {
    const uint32_t spectra = (1 + ICTUS_SPECTROGRAM_INPUTS) * ICTUS_SPECTROGRAM_BANDS;
    return 2 * body->encodings + ictus_max(spectra, 2 * body->gates);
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
                                                    body.header->units * floats,
                                      .scratch_size = recurrent_floats(&body) * floats + work,
                                      .lengths = {body.stages[STAGE_HEAD].outputs}};
    return signal->rate_hz == RECURRENT_RATE_HZ && signal->step == RECURRENT_RATE_HZ &&
           signal->decimation == RECURRENT_DECIMATION &&
           ictus_window_length(signal) == ICTUS_SHORT_SAMPLES;
}

/* False for NaN too. */
static bool is_moderate(float value) {
    return value >= 1e-9f && value <= 1e9f;
}

static bool recurrent_check(const ictus_model *model, const ictus_detector_layout *layout) {
    recurrent_body body;
    bool valid = read_recurrent(model, &body) && is_moderate(body.header->radius) &&
                 is_moderate(body.header->max_adjustment);
    for (uint32_t stage = 0; valid && stage < STAGES; stage++) {
        valid = is_moderate(body.header->output_scales[stage]) &&
                body.stages[stage].band_features == 0 && ictus_network_check(&body.stages[stage]);
    }
    return valid && model->signatures->length == layout->lengths[0] &&
           ictus_can_cluster(model->signatures);
}

/* Runs a stage and dequantises its outputs. `out` may be `in`. */
static void run_stage(const recurrent_body *body, uint32_t stage, const float *in, float *out,
                      void *work) {
    const int16_t *steps = ictus_network_run(&body->stages[stage], in, NULL, work);
    for (uint32_t i = 0; i < body->stages[stage].outputs; i++) {
        out[i] = (float)steps[i] * body->header->output_scales[stage];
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

static const int16_t *recurrent_extract(const ictus_model *model, ictus_window *window,
                                        void *memory, void *scratch) {
    recurrent_body body;
    read_recurrent(model, &body);
    recurrent_state *state = memory;
    const uint32_t channels = model->signal->channels, encodings = body.encodings;
    float *highest = scratch, *mean = highest + encodings, *values = mean + encodings;
    float *bands = values + ICTUS_SPECTROGRAM_INPUTS * ICTUS_SPECTROGRAM_BANDS;
    float *work = highest + recurrent_floats(&body);

    const bool holds = state->hold_left > 0;
    uint32_t used = 0;
    for (uint32_t c = 0; c < channels; c++) {
        if (!has_eeg(window, c, &state->channels[c], work, bands)) {
            continue;
        }
        ictus_spectrogram_update(&state->channels[c].spectrogram, bands, holds, values);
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

    float *gru_state = (float *)&state->channels[channels];
    run_stage(&body, STAGE_FROM_INPUT, highest, values, work);
    run_stage(&body, STAGE_FROM_STATE, gru_state, values + body.gates, work);
    ictus_gru_update(values, values + body.gates, body.header->units, gru_state);
    const int16_t *embedding = ictus_network_run(&body.stages[STAGE_HEAD], gru_state, NULL, work);
    state->hold_left = embedding[0] > 0 ? HOLD_WINDOWS : state->hold_left - holds;
    return embedding;
}

/* The nearest of the wearer's signatures in each class moves the log-odds towards that class, by
 * less with distance and not at all beyond the radius. The model's own signatures only explain a
 * decision, since the network already knows what they stand for. */
static uint16_t recurrent_score(const ictus_model *model, const int16_t *embedding,
                                ictus_match *match) {
    const recurrent_header *header = (const recurrent_header *)model->body.next;
    const ictus_signatures *set = model->signatures;
    uint32_t nearest = 0, min_distance = UINT32_MAX, min_learned[2] = {UINT32_MAX, UINT32_MAX};
    for (uint32_t i = 0; i < set->count; i++) {
        const ictus_signature *signature = ictus_signature_at(set, i);
        const uint32_t distance = ictus_squared_distance(signature->vector, embedding, set->length);
        if (distance < min_distance) {
            min_distance = distance;
            nearest = i;
        }
        if (signature->tag.origin > ICTUS_ORIGIN_TRAINING) {
            uint32_t *least = &min_learned[signature->tag.seizure];
            *least = ictus_min(*least, distance);
        }
    }
    *match = ictus_match_of(set, nearest, min_distance);
    float log_odds = (float)embedding[0] * header->output_scales[STAGE_HEAD];
    for (uint32_t seizure = 0; seizure < 2; seizure++) {
        const float closeness = 1.0f - sqrtf((float)min_learned[seizure]) / header->radius;
        if (min_learned[seizure] != UINT32_MAX && closeness > 0.0f) {
            log_odds += (seizure ? closeness : -closeness) * header->max_adjustment;
        }
    }
    return (uint16_t)ictus_round(ictus_sigmoid(log_odds) * ICTUS_SCORE_ONE, 0, ICTUS_SCORE_ONE);
}

ICTUS_PRIVATE const ictus_detector ictus_recurrent = {.id = 6,
                                                      .tolerates_dropouts = true,
                                                      .layout = recurrent_layout,
                                                      .check = recurrent_check,
                                                      .extract = recurrent_extract,
                                                      .score = recurrent_score,
                                                      .learn = ictus_cluster};
