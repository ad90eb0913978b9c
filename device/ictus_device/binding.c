#include <string.h>

#include "board/board.h"
#include "detectors/ecg.h"
#include "detectors/epilepsynet.h"
#include "detectors/knn.h"
#include "features/band_features.h"
#include "features/qrs.h"
#include "inference/network.h"
#include "pipeline/detector.h"

#include "binding.h"

const ictus_cascade_header *desktop_cascade(const ictus_model *model) {
    return model->detector->deepen ? (const void *)model->body.next : NULL;
}

static size_t vector_length(const ictus_model *model) {
    const ictus_cascade_header *cascade = desktop_cascade(model);
    return cascade ? cascade->length : model->signatures->length;
}

uint32_t desktop_decide(ictus_pipeline *pipeline, const int16_t *samples, uint32_t count,
                        ictus_decision *decisions, int16_t *vectors, bool *blind) {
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
            blind[made++] = !pipeline->vector;
        }
    }
    return made;
}

void desktop_score(const ictus_model *model, const int16_t *vectors, const bool *blind,
                   ictus_decision *decisions, size_t count) {
    for (size_t i = 0; i < count; i++, vectors += vector_length(model)) {
        if (blind[i]) {
            continue;
        }
        if (desktop_cascade(model)) {
            const ictus_cascade_result verdict =
                ictus_cascade_run(model->body, ICTUS_OWN_CONFIDENCE, vectors, NULL, NULL);
            decisions[i].score = verdict.score;
            decisions[i].level = verdict.level;
        } else {
            decisions[i].score = model->detector->score(model, vectors, &decisions[i].match);
        }
    }
}

void desktop_alarm(const ictus_model *model, const bool *blind, ictus_decision *decisions,
                   size_t count) {
    ictus_alarm alarm = {0};
    for (size_t i = 0; i < count; i++) {
        if (blind[i]) {
            ictus_alarm_blind(&alarm, model->alarm);
        } else {
            decisions[i].seizure = ictus_alarm_score(&alarm, model->alarm, decisions[i].score);
        }
        decisions[i].state = (uint8_t)ictus_alarm_state(&alarm, decisions[i].faults != 0);
    }
}

void desktop_record(ictus_recorder *recorder, const int16_t *samples, uint32_t count) {
    const size_t channels = recorder->pipeline.model.signal->channels;
    for (uint32_t done = 0, taken; done < count; done += taken) {
        ictus_decision decision;
        taken = count - done;
        ictus_recorder_feed(recorder, samples ? samples + done * channels : NULL, &taken,
                            &decision);
    }
}

void desktop_learn(const ictus_model *model, void *set, const ictus_batch *batch) {
    model->detector->learn(set, batch);
}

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

void desktop_knn(const float *rows, size_t count, int16_t *features) {
    ictus_knn_work work;
    for (size_t i = 0; i < count; i++) {
        ictus_knn_features(rows + i * ICTUS_KNN_SAMPLES, &work, features + i * ICTUS_KNN_FEATURES);
    }
}

uint32_t desktop_ecg_state_size(void) {
    return ictus_ecg.state_size(NULL);
}

void desktop_ecg(void *state, const float *rows, const uint32_t *starts, size_t count,
                 int16_t *vectors) {
    ictus_ecg_scratch scratch;
    for (size_t i = 0; i < count; i++) {
        ictus_window window = {.channels = {rows + i * ICTUS_QRS_SPAN}, .start = starts[i]};
        if (ictus_ecg.describe(NULL, &window, state, &scratch)) {
            ictus_ecg.deepen(NULL, &window, state, &scratch, 2);
            memcpy(vectors + i * ICTUS_ECG_LEVEL_2, scratch.vector, sizeof scratch.vector);
        }
    }
}

void desktop_standardise(const float *rows, size_t count, uint32_t length, float *waves) {
    for (size_t i = 0; i < count; i++) {
        ictus_standardise(rows + i * length, length, waves + i * length);
    }
}

void desktop_measure(const float *rows, const float *baselines, size_t count, float *measures) {
    float work[ICTUS_BAND_FEATURES_WORK];
    for (size_t i = 0; i < count; i++) {
        ictus_band_baseline baseline = {.windows = 1};
        memcpy(baseline.bands, baselines + i * ICTUS_BANDS, sizeof baseline.bands);
        ictus_extract_band_features(rows + i * ICTUS_SHORT_SAMPLES, &baseline, work,
                                    (ictus_band_features *)measures + i);
    }
}

void desktop_follow(ictus_band_baseline *baselines, size_t channels, const float *bands,
                    size_t count, float step_s, float *before) {
    for (size_t i = 0; i < count * channels; i++, bands += ICTUS_BANDS, before += ICTUS_BANDS) {
        ictus_band_baseline *baseline = baselines + i % channels;
        memcpy(before, baseline->windows ? baseline->bands : bands, sizeof baseline->bands);
        ictus_band_baseline_follow(baseline, bands, step_s);
    }
}

void desktop_encode(const ictus_network *network, const float *waves, const float *measures,
                    size_t count, void *scratch, int16_t *embeddings) {
    const size_t channels = network->channels, outputs = network->outputs;
    for (size_t i = 0; i < count; i++) {
        const int16_t *embedding = ictus_network_run(network, waves + i * channels * network->steps,
                                                     measures + i * network->measures, scratch);
        memcpy(embeddings + i * outputs, embedding, outputs * sizeof *embedding);
    }
}
