#include "detectors/ecg.h"

#include <string.h>

#include "features/baseline.h"
#include "features/qrs.h"
#include "features/thompson_tau.h"
#include "inference/cascade.h"

#define RATE_HZ ICTUS_QRS_RATE_HZ
#define SPAN ICTUS_QRS_SPAN
ICTUS_REQUIRE(every_beat_has_a_place, ICTUS_MAX_BEATS <= ICTUS_HRV_MAX_BEATS);

/* A window is a fault with fewer normal beats than this, or with no beat for this long at its end.
 * The second is well over the time that a beat can take to be known. */
#define FEWEST_BEATS 20
#define LONGEST_SILENCE (10 * RATE_HZ)

/* The floors of the rhythm's features follow it. */
typedef struct {
    ictus_qrs_detector beats;
    uint32_t end; /* of the last window that they were fed, in the stream's samples */
    bool spoilt;  /* that window had a fault */
} ecg_state;

static uint32_t state_size(const ictus_model *model) {
    (void)model;
    return (uint32_t)sizeof(ecg_state) + ictus_baseline_size(ICTUS_RHYTHM_FEATURES);
}

static bool check(const ictus_model *model, uint32_t *scratch_size) {
    static const uint32_t lengths[] = {ICTUS_ECG_LEVEL_1, ICTUS_ECG_LEVEL_2};
    const ictus_signal *signal = model->signal;
    *scratch_size = sizeof(ictus_ecg_scratch);
    return signal->rate_hz == RATE_HZ && signal->window == SPAN && signal->channels == 1 &&
           signal->decimation == 1 && model->signatures->length == 0 &&
           model->signatures->capacity == 0 && ictus_cascade_check(model->body, lengths, 2);
}

/* Feeds the beat detector what is new in a window. Once a fault has passed it begins again, with
 * the whole window, so that no fault leaves a trace in the windows without one. */
static void listen(ecg_state *state, const ictus_window *window) {
    uint32_t fresh = window->start + SPAN - state->end;
    if (fresh > SPAN || (state->spoilt && !window->faults)) {
        memset(&state->beats, 0, sizeof state->beats);
        fresh = SPAN;
    }
    ictus_qrs_feed(&state->beats, window->channels[0] + SPAN - fresh, fresh);
    state->end = window->start + SPAN;
    state->spoilt = window->faults != 0;
}

/* Gathers the beats whose intervals pass the tau test. Returns whether they are enough. */
static bool choose_normal(const ictus_qrs_detector *found, ictus_ecg_scratch *scratch) {
    const ictus_beat *beats = found->beats;
    if (found->count <= FEWEST_BEATS || found->now - beats[found->count - 1].at > LONGEST_SILENCE) {
        return false;
    }
    const uint32_t count = found->count - 1;
    uint16_t *intervals = scratch->work.tau.intervals;
    for (uint32_t i = 0; i < count; i++) {
        intervals[i] = (uint16_t)(beats[i + 1].at - beats[i].at);
    }
    ictus_thompson_tau(intervals, count, scratch->work.tau.kept);
    ictus_heartbeats *normal = &scratch->normal;
    normal->count = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (scratch->work.tau.kept[i]) {
            normal->at_s[normal->count] = (float)(beats[i + 1].at - beats[0].at) / RATE_HZ;
            normal->interval_ms[normal->count] = (float)intervals[i] * (1000.0f / RATE_HZ);
            normal->area[normal->count++] = beats[i + 1].area;
        }
    }
    return normal->count >= FEWEST_BEATS;
}

static const int16_t *describe(const ictus_model *model, ictus_window *window, void *memory,
                               void *work) {
    (void)model;
    ecg_state *state = memory;
    ictus_ecg_scratch *scratch = work;
    listen(state, window);
    if (!choose_normal(&state->beats, scratch)) {
        window->faults |= ICTUS_FAULT_BEATS;
        return NULL;
    }
    ictus_rhythm_features(&scratch->normal, scratch->vector);
    ictus_baseline_deltas((ictus_baseline *)(state + 1), scratch->vector, ICTUS_RHYTHM_FEATURES,
                          !window->faults, scratch->vector + ICTUS_RHYTHM_FEATURES);
    return scratch->vector;
}

static void deepen(const ictus_model *model, const ictus_window *window, const void *state,
                   void *work, uint32_t level) {
    (void)model, (void)window, (void)state, (void)level;
    ictus_ecg_scratch *scratch = work;
    int16_t *added = scratch->vector + ICTUS_ECG_LEVEL_1;
    ictus_spectral_features(&scratch->normal, &scratch->work.heart, added);
    ictus_breathing_features(&scratch->normal, &scratch->work.heart,
                             added + ICTUS_SPECTRAL_FEATURES);
}

const ictus_detector ictus_ecg = {
    .id = 4, .check = check, .state_size = state_size, .describe = describe, .deepen = deepen};
