#include "labeling/recorder.h"

#include <string.h>

#include "labeling/label.h"
#include "labeling/labeler.h"

/* A first-order Butterworth high-pass at 0.25 Hz, on differences. */
static const ictus_biquad TEMPORAL_HIGH_PASS = {0.9969414f, 0.0f, 0.0f, -0.99388283f, 0.0f};

static const char TEMPORAL_NAMES[2][ICTUS_LABEL_SIZE] = {"F7-T7", "F8-T8"};

void ictus_temporal_sides(const ictus_signal *signal, uint8_t sides[2]) {
    uint32_t found = 0;
    for (uint32_t side = 0; side < 2; side++) {
        for (uint32_t c = 0; c < signal->channels; c++) {
            if (memcmp(ictus_signal_label(signal, c), TEMPORAL_NAMES[side], ICTUS_LABEL_SIZE) ==
                0) {
                sides[side] = (uint8_t)c;
                found |= 1u << side;
            }
        }
    }
    if (found != 3) {
        sides[0] = 0;
        sides[1] = signal->channels > 1;
    }
}

static void design_temporal(const ictus_signal *signal, ictus_temporal_signal *temporal,
                            uint8_t sides[2]) {
    ictus_temporal_sides(signal, sides);
    temporal->signal = *signal;
    temporal->signal.window = ICTUS_EGLASS_SAMPLES;
    temporal->signal.step = ICTUS_EGLASS_RATE_HZ;
    temporal->signal.channels = 2;
    temporal->signal.decimation = temporal->signal.sections = 1;
    temporal->high_pass = TEMPORAL_HIGH_PASS;
    for (uint32_t side = 0; side < 2; side++) {
        memcpy(temporal->names[side], ictus_signal_label(signal, sides[side]), ICTUS_LABEL_SIZE);
    }
}

/* RAM holds the history, the examples' vectors, the recorder's windower and then the pipeline. The
 * pipeline's scratch memory comes last, and is extended to serve everything else too. */
typedef struct {
    uint32_t vectors, windower, pipeline, end;
    bool shares; /* the history can reuse the detector's vector */
} recorder_layout;

static recorder_layout plan_memory(const ictus_model *model, const ictus_temporal_signal *temporal,
                                   uint32_t history_s) {
    recorder_layout at = {.end = model->ram_size, .shares = true};
    if (history_s == 0) {
        return at;
    }
    at.shares = model->detector->gives_eglass &&
                memcmp(model->signal, &temporal->signal, sizeof(ictus_signal)) == 0 &&
                memcmp(model->signal, temporal, sizeof *temporal) == 0;
    at.vectors = history_s * (uint32_t)sizeof(ictus_row);
    at.windower = at.vectors + ictus_examples_capacity(history_s) * model->signatures->length *
                                   (uint32_t)sizeof(int16_t);
    at.pipeline = at.windower + (at.shares ? 0 : ictus_windower_ram(&temporal->signal));
    const uint32_t searching = ictus_max(ictus_search_fitted_scratch_size(history_s),
                                         ictus_search_published_scratch_size(history_s));
    const uint32_t scratch =
        ictus_max(ictus_max(sizeof(ictus_eglass_work), sizeof(ictus_label)), searching);
    at.end = at.pipeline + ictus_max(model->ram_size, model->kept_size + scratch);
    return at;
}

uint32_t ictus_recorder_ram(const ictus_model *model, uint32_t history_s) {
    ictus_temporal_signal temporal;
    uint8_t sides[2];
    design_temporal(model->signal, &temporal, sides);
    return plan_memory(model, &temporal, ictus_model_has_history(model) ? history_s : 0).end;
}

void ictus_recorder_start(ictus_recorder *recorder, const ictus_model *model, uint32_t history_s,
                          ictus_example *slots, void *ram) {
    uint8_t *bytes = ram;
    history_s = ictus_model_has_history(model) ? history_s : 0;
    design_temporal(model->signal, &recorder->temporal, recorder->sides);
    const recorder_layout at = plan_memory(model, &recorder->temporal, history_s);
    ictus_history_start(&recorder->history, ram, history_s);
    recorder->examples = (ictus_examples){.slots = slots,
                                          .vectors = (int16_t *)(bytes + at.vectors),
                                          .length = model->signatures->length,
                                          .capacity = ictus_examples_capacity(history_s)};
    recorder->windower.signal = NULL;
    if (!at.shares) {
        ictus_windower_start(&recorder->windower, &recorder->temporal.signal, bytes + at.windower);
    }
    ictus_pipeline_start(&recorder->pipeline, model, bytes + at.pipeline, at.end - at.pipeline);
    recorder->scratch = recorder->pipeline.scratch;
}

/* Feeds the recorder's own windower. Returns whether that added a row with no fault. */
static bool record_samples(ictus_recorder *recorder, const int16_t *samples, uint32_t *count,
                           ictus_window *window) {
    const uint32_t channels = ictus_recorder_model(recorder)->signal->channels;
    if (samples && (channels != 2 || recorder->sides[0] != 0)) {
        int16_t *pairs = recorder->scratch;
        for (uint32_t i = 0; i < *count; i++) {
            pairs[2 * i] = samples[i * channels + recorder->sides[0]];
            pairs[2 * i + 1] = samples[i * channels + recorder->sides[1]];
        }
        samples = pairs;
    }
    return ictus_windower_feed(&recorder->windower, samples, count, window) &&
           ictus_history_add_window(&recorder->history, window, recorder->scratch);
}

/* With no `window`, the detector's vector has the features. Otherwise they overwrite it. */
static void offer_example(ictus_recorder *recorder, const ictus_window *window, bool seizure) {
    const int16_t *vector = recorder->pipeline.vector;
    ictus_example *example =
        ictus_examples_offer(&recorder->examples, &recorder->history, vector, seizure);
    if (!example) {
        return;
    }
    int16_t features[ICTUS_QUANTISED_FEATURES];
    for (uint32_t side = 0; window && side < 2; side++) {
        ictus_eglass_features(window->channels[side], recorder->scratch,
                              features + side * ICTUS_EGLASS_FEATURES);
    }
    ictus_quantise_features(window ? features : vector, example->codes);
}

bool ictus_recorder_feed(ictus_recorder *recorder, const int16_t *samples, uint32_t *count,
                         ictus_decision *decision) {
    ictus_pipeline *pipeline = &recorder->pipeline;
    if (recorder->history.capacity == 0) {
        return ictus_pipeline_feed(pipeline, samples, count, decision);
    }
    const bool shares = !recorder->windower.signal;
    *count = ictus_min(ictus_min(*count, ICTUS_EGLASS_RATE_HZ),
                       ictus_windower_room(&pipeline->windower));

    /* The history goes first, because it overwrites the scratch memory that holds the vector. */
    ictus_window window;
    bool usable = !shares && record_samples(recorder, samples, count, &window);
    const bool decided = ictus_pipeline_feed(pipeline, samples, count, decision);
    if (shares && decided) {
        usable = pipeline->vector && !(decision->faults & ICTUS_FAULT_RANGE);
        ictus_history_add(&recorder->history, usable ? pipeline->vector : NULL);
    }
    if (usable && decided && decision->score < pipeline->model.detector->calm_below) {
        ictus_history_at(&recorder->history, recorder->history.end - 1)->flags |= ICTUS_ROW_CALM;
    }
    if (usable && decided && !decision->faults) {
        offer_example(recorder, shares ? NULL : &window, decision->seizure);
    }
    return decided;
}
