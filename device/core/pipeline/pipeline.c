#include "pipeline/pipeline.h"

#include <stddef.h>
#include <string.h>

/* A build whose ICTUS_DETECTORS names no cascade may set this to 0. */
#ifndef ICTUS_CASCADES
#define ICTUS_CASCADES 1
#endif

/* The detector's state lies just before the scratch memory. */
static void reset_detector(ictus_pipeline *pipeline) {
    uint8_t *state = pipeline->state;
    memset(state, 0, (size_t)((uint8_t *)pipeline->scratch - state));
}

ictus_status ictus_pipeline_start(ictus_pipeline *pipeline, const ictus_model *model, void *ram,
                                  uint32_t ram_size) {
    if (ram_size < model->ram_size) {
        return ICTUS_NO_RAM;
    }
    /* Field by field, which takes less code than a compound literal. */
    pipeline->model = *model;
    memset(&pipeline->windower, 0, sizeof *pipeline - offsetof(ictus_pipeline, windower));
    pipeline->state = (uint8_t *)ram + ictus_windower_ram(model->signal);
    pipeline->scratch = (uint8_t *)ram + model->kept_size;
    pipeline->confidence = ICTUS_CASCADES ? ICTUS_OWN_CONFIDENCE : 0;
    pipeline->rule = *model->alarm;
    reset_detector(pipeline);
    ictus_windower_start(&pipeline->windower, model->signal, ram);
    if (model->detector->tolerates_dropouts) {
        pipeline->windower.max_bridged = model->signal->step / 2;
    }
    return ICTUS_OK;
}

ictus_status ictus_pipeline_set_operating_point(ictus_pipeline *pipeline,
                                                ictus_operating_point point) {
    const ictus_model *model = &pipeline->model;
    if (point.sensitivity >= model->sensitivities || point.threshold >= ICTUS_SCORE_ONE) {
        return ICTUS_BAD_REQUEST;
    }
    pipeline->rule = model->alarm[point.sensitivity];
    if (point.threshold) {
        pipeline->rule.threshold = point.threshold;
    }
    if (point.min_duration_s) {
        const uint32_t samples = (uint32_t)point.min_duration_s * model->signal->rate_hz;
        const uint32_t steps = (samples - 1) / model->signal->step + 1;
        pipeline->rule.raise_after = (uint16_t)ictus_min(steps, UINT16_MAX);
    }
    return ICTUS_OK;
}

typedef struct {
    const ictus_pipeline *pipeline;
    const ictus_window *window;
} level_context;

static void extract_level(void *context, uint32_t level) {
    const level_context *at = context;
    const ictus_model *model = &at->pipeline->model;
    model->detector->extract_level(model, at->window, at->pipeline->state, at->pipeline->scratch,
                                   level);
}

static void score_window(const ictus_pipeline *pipeline, const ictus_window *window,
                         ictus_decision *decision) {
    const ictus_model *model = &pipeline->model;
    if (ICTUS_CASCADES && model->detector->extract_level) {
        const ictus_cascade_result result =
            ictus_cascade_run(model->body, pipeline->confidence, pipeline->vector, extract_level,
                              &(level_context){pipeline, window});
        decision->score = result.score;
        decision->level = result.level;
    } else {
        decision->score = model->detector->score(model, pipeline->vector, &decision->match);
    }
}

bool ictus_pipeline_feed(ictus_pipeline *pipeline, const int16_t *samples, uint32_t *count,
                         ictus_decision *decision) {
    const ictus_model *model = &pipeline->model;
    ictus_window window;
    if (!ictus_windower_feed(&pipeline->windower, samples, count, &window)) {
        return false;
    }
    pipeline->vector = window.unscored ? NULL
                                       : model->detector->extract(model, &window, pipeline->state,
                                                                  pipeline->scratch);
    *decision = (ictus_decision){.index = pipeline->decisions++, .faults = window.faults};
    if (!pipeline->vector) {
        ictus_alarm_unscored(&pipeline->alarm, &pipeline->rule);
        /* A gap long enough to reset the alarm resets the detector's baselines too. */
        if (pipeline->alarm.unscored_run == 0 && (window.faults & ICTUS_FAULT_LOST)) {
            reset_detector(pipeline);
        }
    } else {
        score_window(pipeline, &window, decision);
        decision->seizure = ictus_alarm_score(&pipeline->alarm, &pipeline->rule, decision->score);
    }
    decision->state = (uint8_t)ictus_alarm_state(&pipeline->alarm, window.faults != 0);
    return true;
}
