/* Loops over the core for the desktop, so that Python makes one call a block and not one a window.
 * binding.cdef declares them. */
#include <string.h>

#include "features/band_features.h"
#include "features/z_score.h"
#include "inference/network.h"
#include "labeling/recorder.h"

/* NULL unless the model is a cascade. */
const ictus_cascade_header *desktop_cascade(const ictus_model *model) {
    return model->detector->extract_level ? (const void *)model->body.next : NULL;
}

uint16_t desktop_calm_below(const ictus_model *model) {
    return model->detector->calm_below;
}

static size_t vector_length(const ictus_model *model) {
    const ictus_cascade_header *cascade = desktop_cascade(model);
    return cascade ? cascade->length : model->signatures->length;
}

/* Feeds all `count` samples, or lost ones if `samples` is NULL. Returns the decisions made.
 * `vectors` gets the vector of each that was scored, as long as a signature's or a cascade's. */
uint32_t desktop_decide(ictus_pipeline *pipeline, const int16_t *samples, uint32_t count,
                        ictus_decision *decisions, int16_t *vectors, bool *unscored) {
    const size_t channels = pipeline->model.signal->channels;
    const size_t length = vector_length(&pipeline->model);
    uint32_t made = 0;
    for (uint32_t done = 0, taken; done < count; done += taken) {
        const int16_t *next = samples ? samples + done * channels : NULL;
        taken = count - done;
        if (ictus_pipeline_feed(pipeline, next, &taken, decisions + made)) {
            if (pipeline->vector && length > 0) {
                memcpy(vectors + made * length, pipeline->vector, length * sizeof *vectors);
            }
            unscored[made++] = !pipeline->vector;
        }
    }
    return made;
}

/* Recomputes the scores, levels and matches of a stream's decisions. */
void desktop_score(const ictus_model *model, const int16_t *vectors, const bool *unscored,
                   ictus_decision *decisions, size_t count) {
    for (size_t i = 0; i < count; i++, vectors += vector_length(model)) {
        if (unscored[i]) {
            continue;
        }
        if (desktop_cascade(model)) {
            const ictus_cascade_result result =
                ictus_cascade_run(model->body, ICTUS_OWN_CONFIDENCE, vectors, NULL, NULL);
            decisions[i].score = result.score;
            decisions[i].level = result.level;
        } else {
            decisions[i].score = model->detector->score(model, vectors, &decisions[i].match);
        }
    }
}

/* Recomputes the smoothing and the alarm from a stream's scores. */
void desktop_alarm(const ictus_model *model, const bool *unscored, ictus_decision *decisions,
                   size_t count) {
    ictus_alarm alarm = {0};
    for (size_t i = 0; i < count; i++) {
        if (unscored[i]) {
            ictus_alarm_unscored(&alarm, model->alarm);
        } else {
            decisions[i].seizure = ictus_alarm_score(&alarm, model->alarm, decisions[i].score);
        }
        decisions[i].state = (uint8_t)ictus_alarm_state(&alarm, decisions[i].faults != 0);
    }
}

/* Feeds a windower that has the history's signal, and adds a row for each window. */
void desktop_record(ictus_history *history, ictus_windower *windower, const int16_t *samples,
                    uint32_t count) {
    uint8_t sides[2];
    ictus_temporal_sides(windower->signal, sides);
    const size_t channels = windower->signal->channels;
    for (uint32_t done = 0, taken; done < count; done += taken) {
        ictus_window window;
        ictus_eglass_work work;
        taken = count - done;
        if (ictus_windower_feed(windower, samples ? samples + done * channels : NULL, &taken,
                                &window)) {
            ictus_window pair = window;
            pair.channels[0] = window.channels[sides[0]];
            pair.channels[1] = window.channels[sides[1]];
            ictus_history_add_window(history, &pair, &work);
        }
    }
}

/* As desktop_decide, for a windower. `windows` is [window][channel][value]. */
uint32_t desktop_cut(ictus_windower *windower, const int16_t *samples, uint32_t count,
                     float *windows, uint8_t *faults) {
    const size_t channels = windower->signal->channels;
    const size_t length = ictus_window_length(windower->signal);
    uint32_t made = 0;
    for (uint32_t done = 0, taken; done < count; done += taken) {
        const int16_t *next = samples ? samples + done * channels : NULL;
        ictus_window window;
        taken = count - done;
        if (ictus_windower_feed(windower, next, &taken, &window)) {
            for (size_t c = 0; c < channels; c++, windows += length) {
                memcpy(windows, window.channels[c], length * sizeof(float));
            }
            faults[made++] = window.faults;
        }
    }
    return made;
}

void desktop_eglass(const float *rows, size_t count, int16_t *features) {
    ictus_eglass_work work;
    for (size_t i = 0; i < count; i++) {
        ictus_eglass_features(rows + i * ICTUS_EGLASS_SAMPLES, &work,
                              features + i * ICTUS_EGLASS_FEATURES);
    }
}

/* Makes a model with only a detector and a signal. Returns false if it cannot extract features. */
bool desktop_untrained(ictus_model *model, uint16_t detector, const ictus_signal *signal,
                       ictus_detector_layout *layout) {
    static const ictus_signatures none = {0};
    *model = (ictus_model){
        .detector = ictus_detector_find(detector), .signal = signal, .signatures = &none};
    return model->detector && model->detector->layout(model, layout);
}

/* Writes each fault-free window's vector of `length` values, through all `levels`, if it has one.
 */
void desktop_extract(const ictus_model *model, void *state, void *scratch, const float *windows,
                     const uint32_t *starts, size_t count, uint32_t levels, size_t length,
                     int16_t *vectors) {
    for (size_t i = 0; i < count; i++) {
        ictus_window window = {.start = starts[i]};
        for (size_t c = 0; c < model->signal->channels; c++) {
            window.channels[c] = windows;
            windows += ictus_window_length(model->signal);
        }
        const int16_t *vector = model->detector->extract(model, &window, state, scratch);
        if (vector) {
            for (uint32_t level = 2; level <= levels; level++) {
                model->detector->extract_level(model, &window, state, scratch, level);
            }
            memcpy(vectors + i * length, vector, length * sizeof *vector);
        }
    }
}

void desktop_standardise(const float *rows, size_t count, uint32_t length, float *waves) {
    for (size_t i = 0; i < count; i++) {
        ictus_standardise(rows + i * length, length, waves + i * length);
    }
}

void desktop_band_features(const float *rows, const float *baselines, size_t count,
                           float *band_features) {
    float work[ICTUS_BAND_FEATURES_WORK];
    for (size_t i = 0; i < count; i++) {
        ictus_band_baseline baseline = {.windows = 1};
        memcpy(baseline.bands, baselines + i * ICTUS_BANDS, sizeof baseline.bands);
        ictus_extract_band_features(rows + i * ICTUS_SHORT_SAMPLES, &baseline, work,
                                    (ictus_band_features *)band_features + i);
    }
}

/* Updates the baselines with `count` windows' `bands`, and writes the baseline before each. */
void desktop_band_baselines(ictus_band_baseline *baselines, size_t channels, const float *bands,
                            size_t count, float step_s, float *before) {
    for (size_t i = 0; i < count * channels; i++, bands += ICTUS_BANDS, before += ICTUS_BANDS) {
        ictus_band_baseline *baseline = baselines + i % channels;
        memcpy(before, baseline->windows ? baseline->bands : bands, sizeof baseline->bands);
        ictus_band_baseline_update(baseline, bands, step_s);
    }
}

void desktop_encode(const ictus_network *network, const float *waves, const float *band_features,
                    size_t count, void *scratch, int16_t *embeddings) {
    const size_t channels = network->channels, outputs = network->outputs;
    for (size_t i = 0; i < count; i++) {
        const int16_t *embedding =
            ictus_network_run(network, waves + i * channels * network->steps,
                              band_features + i * network->band_features, scratch);
        memcpy(embeddings + i * outputs, embedding, outputs * sizeof *embedding);
    }
}
