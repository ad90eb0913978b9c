/* A pipeline that also remembers: it fills the history and the examples as it decides. */
#ifndef ICTUS_RECORDER_H
#define ICTUS_RECORDER_H

#include "labeling/examples.h"
#include "pipeline/pipeline.h"

/* Two channels as the forest takes them, which is how the history sees every model's signal. */
typedef struct {
    ictus_signal signal;
    ictus_biquad high_pass;
    char labels[2][ICTUS_LABEL_SIZE];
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

/* With a `history_s` of 0 a recorder remembers nothing, and costs what its pipeline does. */
uint32_t ictus_recorder_ram(const ictus_model *model, uint32_t history_s);

/* Begins a stream. `places` holds ictus_examples_for(history_s). `ram` holds ictus_recorder_ram
 * bytes, aligned to 4. They are apart so that each can lie in its own bank. */
void ictus_recorder_start(ictus_recorder *recorder, const ictus_model *model, uint32_t history_s,
                          ictus_example *places, void *ram);

/* As ictus_pipeline_feed, but it also stops at the end of each second. */
bool ictus_recorder_feed(ictus_recorder *recorder, const int16_t *samples, uint32_t *count,
                         ictus_decision *decision);

#endif
