/* A user's own network, from a window in microvolts to the log-odds of a seizure. */
#include "base/floats.h"
#include "inference/gru.h"
#include "inference/layers.h"
#include "pipeline/model.h"

/* A body is this, and then the layers. */
typedef struct {
    uint16_t layers;
    uint16_t samples;  /* of each channel: the window's newest */
    uint32_t logit_at; /* among the last layer's outputs */
    float activations_per_uv;
    float logit_per_activation;
} imported_header;
ICTUS_WIRE_SIZE(imported_header, 16);

/* Returns NULL if any size is wrong. */
static const imported_header *read_imported(const ictus_model *model, ictus_layers *layers) {
    ictus_reader body = model->body;
    const imported_header *header = ictus_take(&body, 1, sizeof *header);
    const bool valid = header && header->samples <= ictus_window_length(model->signal) &&
                       ictus_layers_read(layers, &body, header->layers,
                                         (uint32_t)header->samples * model->signal->channels) &&
                       body.left == 0 && header->logit_at < layers->outputs;
    return valid ? header : NULL;
}

static bool imported_layout(const ictus_model *model, ictus_detector_layout *layout) {
    ictus_layers layers;
    if (!read_imported(model, &layers)) {
        return false;
    }
    *layout = (ictus_detector_layout){.scratch_size = layers.scratch_size, .lengths = {1}};
    return true;
}

static bool imported_check(const ictus_model *model, const ictus_detector_layout *layout) {
    (void)layout;
    ictus_layers layers;
    const imported_header *header = read_imported(model, &layers);
    return header && ictus_is_moderate(header->activations_per_uv) &&
           ictus_is_moderate(header->logit_per_activation) && ictus_layers_check(&layers) &&
           ictus_signatures_unused(model->signatures);
}

static const int16_t *imported_extract(const ictus_model *model, ictus_window *window, void *state,
                                       void *scratch) {
    (void)state;
    ictus_layers layers;
    const imported_header *header = read_imported(model, &layers);
    if (!header) {
        return NULL; /* never, for a model that was checked */
    }
    const uint32_t channels = model->signal->channels, samples = header->samples;
    const float gain = header->activations_per_uv;
    int16_t *input = scratch;
    for (uint32_t c = 0; c < channels; c++) {
        const float *x = window->channels[c] + ictus_window_length(model->signal) - samples;
        for (uint32_t i = 0; i < samples; i++) {
            input[i * channels + c] =
                ictus_round(x[i] * gain, -ICTUS_MAX_ACTIVATION, ICTUS_MAX_ACTIVATION);
        }
    }
    return ictus_layers_run(&layers, input) + header->logit_at;
}

static uint16_t imported_score(const ictus_model *model, const int16_t *logit, ictus_match *match) {
    (void)match;
    const imported_header *header = (const imported_header *)model->body.next;
    const float share = ictus_sigmoid((float)*logit * header->logit_per_activation);
    return (uint16_t)ictus_round(share * ICTUS_SCORE_ONE, 0, ICTUS_SCORE_ONE);
}

ICTUS_PRIVATE const ictus_detector ictus_imported = {.id = 7,
                                                     .layout = imported_layout,
                                                     .check = imported_check,
                                                     .extract = imported_extract,
                                                     .score = imported_score};
