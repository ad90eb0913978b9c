#include "labeling/recorder.h"

#include <string.h>

#include "labeling/label.h"
#include "labeling/labeler.h"
#include "pipeline/detector.h"

#define RATE_HZ ICTUS_EGLASS_RATE_HZ

/* A first-order Butterworth high-pass at 0.25 Hz, on differences. */
static const ictus_biquad HIGH_PASS = {0.9969414f, 0.0f, 0.0f, -0.99388283f, 0.0f};

static const char TEMPORAL_LABELS[2][ICTUS_LABEL_SIZE] = {"F7-T7", "F8-T8"};

/* Takes F7-T7 and F8-T8 if the model has both, and otherwise its first two channels. */
static void choose_sides(const ictus_signal *signal, uint8_t sides[2]) {
    uint32_t found = 0;
    for (uint32_t side = 0; side < 2; side++) {
        for (uint32_t c = 0; c < signal->channels; c++) {
            if (memcmp(ictus_signal_label(signal, c), TEMPORAL_LABELS[side], ICTUS_LABEL_SIZE) ==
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

static void design(const ictus_signal *signal, ictus_temporal_signal *temporal, uint8_t sides[2]) {
    choose_sides(signal, sides);
    temporal->signal = *signal;
    temporal->signal.window = ICTUS_EGLASS_SAMPLES;
    temporal->signal.step = RATE_HZ;
    temporal->signal.channels = 2;
    temporal->signal.decimation = temporal->signal.sections = 1;
    temporal->high_pass = HIGH_PASS;
    for (uint32_t side = 0; side < 2; side++) {
        memcpy(temporal->labels[side], ictus_signal_label(signal, sides[side]), ICTUS_LABEL_SIZE);
    }
}

/* RAM holds the history, the examples' vectors, our windower's and then the pipeline's. The
 * pipeline's scratch memory comes last, and is extended to serve everything else too. */
typedef struct {
    uint32_t vectors, windower, pipeline, end;
    bool shares; /* the detector's vector is the very features that the history needs */
} layout;

static uint32_t kept_s(const ictus_model *model, uint32_t history_s) {
    return ictus_model_has_history(model) ? history_s : 0;
}

static layout plan(const ictus_model *model, const ictus_temporal_signal *temporal,
                   uint32_t history_s) {
    layout at = {.end = model->ram_size, .shares = true};
    if (history_s == 0) {
        return at;
    }
    at.shares = model->detector->gives_eglass &&
                memcmp(model->signal, &temporal->signal, sizeof(ictus_signal)) == 0 &&
                memcmp(model->signal, temporal, sizeof *temporal) == 0;
    at.vectors = history_s * (uint32_t)sizeof(ictus_row);
    at.windower = at.vectors + ictus_examples_for(history_s) * model->signatures->length *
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
    design(model->signal, &temporal, sides);
    return plan(model, &temporal, kept_s(model, history_s)).end;
}

void ictus_recorder_start(ictus_recorder *recorder, const ictus_model *model, uint32_t history_s,
                          ictus_example *places, void *ram) {
    uint8_t *bytes = ram;
    history_s = kept_s(model, history_s);
    design(model->signal, &recorder->temporal, recorder->sides);
    const layout at = plan(model, &recorder->temporal, history_s);
    ictus_history_start(&recorder->history, ram, history_s);
    recorder->examples = (ictus_examples){.places = places,
                                          .vectors = (int16_t *)(bytes + at.vectors),
                                          .length = model->signatures->length,
                                          .capacity = ictus_examples_for(history_s)};
    recorder->windower.signal = NULL;
    if (!at.shares) {
        ictus_windower_start(&recorder->windower, &recorder->temporal.signal, bytes + at.windower);
    }
    ictus_pipeline_start(&recorder->pipeline, model, bytes + at.pipeline, at.end - at.pipeline);
    recorder->scratch = recorder->pipeline.scratch;
}

/* Feeds our own windower. Returns whether that completed a window, whose features it then gives
 * unless `usable` is false. */
static bool listen(ictus_recorder *recorder, const int16_t *samples, uint32_t *count,
                   int16_t *features, bool *usable) {
    const uint32_t channels = recorder->pipeline.model.signal->channels;
    int16_t *pairs = recorder->scratch;
    for (uint32_t i = 0; samples && i < *count; i++) {
        pairs[2 * i] = samples[i * channels + recorder->sides[0]];
        pairs[2 * i + 1] = samples[i * channels + recorder->sides[1]];
    }
    ictus_window window;
    if (!ictus_windower_feed(&recorder->windower, samples ? pairs : NULL, count, &window)) {
        return false;
    }
    *usable = !window.blind && !(window.faults & ICTUS_FAULT_RANGE);
    for (uint32_t side = 0; *usable && side < 2; side++) {
        ictus_eglass_features(window.channels[side], recorder->scratch,
                              features + side * ICTUS_EGLASS_FEATURES);
    }
    return true;
}

bool ictus_recorder_feed(ictus_recorder *recorder, const int16_t *samples, uint32_t *count,
                         ictus_decision *decision) {
    ictus_pipeline *pipeline = &recorder->pipeline;
    if (recorder->history.capacity == 0) {
        return ictus_pipeline_feed(pipeline, samples, count, decision);
    }
    const bool shares = !recorder->windower.signal;
    *count = ictus_min(ictus_min(*count, RATE_HZ), ictus_windower_room(&pipeline->windower));

    /* Ours goes first, because it overwrites the scratch memory where the detector's vector is. */
    int16_t own[ICTUS_QUANTISED_FEATURES];
    bool usable = false;
    bool has_row = !shares && listen(recorder, samples, count, own, &usable);
    const bool decided = ictus_pipeline_feed(pipeline, samples, count, decision);
    if (shares && decided) {
        has_row = true;
        usable = pipeline->vector && !(decision->faults & ICTUS_FAULT_RANGE);
    }

    if (usable) {
        const int16_t *features = shares ? pipeline->vector : own;
        uint8_t codes[ICTUS_QUANTISED_FEATURES];
        ictus_quantise_features(features, codes);
        ictus_history_add(&recorder->history, features, codes);
        if (decided && !decision->faults) {
            ictus_examples_add(&recorder->examples, &recorder->history, codes, pipeline->vector,
                               decision->seizure);
        }
    } else if (has_row) {
        ictus_history_add(&recorder->history, NULL, NULL);
    }
    return decided;
}
