/* A pipeline that also fills the history and the examples as it decides. */
#ifndef ICTUS_RECORDER_H
#define ICTUS_RECORDER_H

#include "labeling/examples.h"
#include "pipeline/pipeline.h"

/* The history's signal, for every model: two channels, filtered and windowed as the forest's. */
typedef struct {
    ictus_signal signal;
    ictus_biquad high_pass;
    char names[2][ICTUS_LABEL_SIZE];
} ictus_temporal_signal;

typedef struct {
    ictus_pipeline pipeline;
    ictus_history history; /* its capacity is 0 unless ictus_model_has_history */
    ictus_examples examples;
    void *scratch; /* free between calls; with a history, large enough for a search or a label */

    ictus_temporal_signal temporal;
    uint8_t sides[2];        /* the model's channels that stand for F7-T7 and F8-T8 */
    ictus_windower windower; /* for those; unused if the detector's own vector serves */
} ictus_recorder;

/* The history holds e-Glass features, which need EEG at their rate. An ECG model has none. */
static inline bool ictus_model_has_history(const ictus_model *model) {
    return model->signal->rate_hz == ICTUS_EGLASS_RATE_HZ;
}

/* Picks F7-T7 and F8-T8 if the signal has both, and otherwise its first two channels. */
void ictus_temporal_sides(const ictus_signal *signal, uint8_t sides[2]);

/* With a `history_s` of 0 a recorder keeps no history, and costs what its pipeline does. */
uint32_t ictus_recorder_ram(const ictus_model *model, uint32_t history_s);

/* Begins a stream. `slots` holds ictus_examples_capacity(history_s) examples. `ram` holds
 * ictus_recorder_ram bytes, aligned to 4. They are separate so that each can lie in its own
 * bank. */
void ictus_recorder_start(ictus_recorder *recorder, const ictus_model *model, uint32_t history_s,
                          ictus_example *slots, void *ram);

/* As ictus_pipeline_feed, but it also stops at the end of each second. */
bool ictus_recorder_feed(ictus_recorder *recorder, const int16_t *samples, uint32_t *count,
                         ictus_decision *decision);

static inline const ictus_model *ictus_recorder_model(const ictus_recorder *recorder) {
    return &recorder->pipeline.model;
}

static inline uint16_t ictus_recorder_threshold(const ictus_recorder *recorder) {
    return recorder->pipeline.rule.threshold;
}

/* Drops the alarm and the scores behind it. */
static inline void ictus_recorder_clear_alarm(ictus_recorder *recorder) {
    recorder->pipeline.alarm = (ictus_alarm){0};
}

static inline void ictus_recorder_set_confidence(ictus_recorder *recorder, uint16_t confidence) {
    recorder->pipeline.confidence = confidence;
}

/* The number of windows that will hold the next sample. It is lower in a stream's first window. */
static inline uint32_t ictus_recorder_windows_ahead(const ictus_recorder *recorder) {
    const ictus_windower *windower = &recorder->pipeline.windower;
    const ictus_signal *signal = windower->signal;
    return ictus_min(windower->filled + signal->step, signal->window) / signal->step;
}

#endif
