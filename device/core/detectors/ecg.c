/* The ECG detector: a two-level cascade on the heartbeats of the last minute. */
#include <string.h>

#include "features/baseline.h"
#include "features/hrv.h"
#include "features/qrs.h"
#include "features/thompson_tau.h"
#include "inference/cascade.h"
#include "pipeline/model.h"

/* The vector's length at each level. Level 1 has the rhythm features and then their deltas. */
#define ECG_LEVEL_1 (2 * ICTUS_RHYTHM_FEATURES)
#define ECG_LEVEL_2 (ECG_LEVEL_1 + ICTUS_SPECTRAL_FEATURES + ICTUS_BREATHING_FEATURES)

typedef struct {
    ictus_heartbeats normal;
    union {
        struct {
            uint16_t intervals[ICTUS_HRV_MAX_BEATS];
            bool kept[ICTUS_HRV_MAX_BEATS];
        } tau;
        ictus_hrv_work hrv;
    } work;
    int16_t vector[ECG_LEVEL_2];
} ecg_scratch;

ICTUS_REQUIRE(every_beat_fits, ICTUS_MAX_BEATS <= ICTUS_HRV_MAX_BEATS);

/* A window is a fault with fewer normal beats than this, or with no beat for this long at its end.
 * The second is well over the time that a beat can take to be known. */
#define FEWEST_BEATS 20
#define LONGEST_SILENCE (10 * ICTUS_QRS_RATE_HZ)

/* The rhythm features' baseline follows it in memory. */
typedef struct {
    ictus_qrs_detector beats;
    uint32_t end; /* of the last window, in the stream's samples */
    bool faulty;  /* that window had a fault */
} ecg_state;

static bool ecg_layout(const ictus_model *model, ictus_detector_layout *layout) {
    *layout = (ictus_detector_layout){.state_size = (uint32_t)sizeof(ecg_state) +
                                                    ictus_baseline_size(ICTUS_RHYTHM_FEATURES),
                                      .scratch_size = sizeof(ecg_scratch),
                                      .lengths = {ECG_LEVEL_1, ECG_LEVEL_2}};
    return ictus_signal_is(model->signal, ICTUS_QRS_RATE_HZ, ICTUS_QRS_SPAN) &&
           model->signal->channels == 1;
}

static bool ecg_check(const ictus_model *model, const ictus_detector_layout *layout) {
    return ictus_signatures_unused(model->signatures) &&
           ictus_cascade_check(model->body, layout->lengths, 2);
}

/* Feeds the QRS detector a window's new samples. After a fault it restarts with the whole window,
 * so that no fault affects the windows without one. */
static void feed_qrs(ecg_state *state, const ictus_window *window) {
    uint32_t fresh = window->start + ICTUS_QRS_SPAN - state->end;
    if (fresh > ICTUS_QRS_SPAN || (state->faulty && !window->faults)) {
        memset(&state->beats, 0, sizeof state->beats);
        fresh = ICTUS_QRS_SPAN;
    }
    ictus_qrs_feed(&state->beats, window->channels[0] + ICTUS_QRS_SPAN - fresh, fresh);
    state->end = window->start + ICTUS_QRS_SPAN;
    state->faulty = window->faults != 0;
}

/* Gathers the beats whose intervals pass the tau test. Returns whether they are enough. */
static bool select_normal_beats(const ictus_qrs_detector *found, ecg_scratch *scratch) {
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
            normal->at_s[normal->count] =
                (float)(beats[i + 1].at - beats[0].at) / ICTUS_QRS_RATE_HZ;
            normal->interval_ms[normal->count] =
                (float)intervals[i] * (1000.0f / ICTUS_QRS_RATE_HZ);
            normal->area[normal->count++] = beats[i + 1].area;
        }
    }
    return normal->count >= FEWEST_BEATS;
}

static const int16_t *ecg_extract(const ictus_model *model, ictus_window *window, void *memory,
                                  void *work) {
    (void)model;
    ecg_state *state = memory;
    ecg_scratch *scratch = work;
    feed_qrs(state, window);
    if (!select_normal_beats(&state->beats, scratch)) {
        window->faults |= ICTUS_FAULT_BEATS;
        return NULL;
    }
    ictus_rhythm_features(&scratch->normal, scratch->vector);
    ictus_baseline_deltas((ictus_baseline *)(state + 1), scratch->vector, ICTUS_RHYTHM_FEATURES,
                          !window->faults, scratch->vector + ICTUS_RHYTHM_FEATURES);
    return scratch->vector;
}

static void ecg_extract_level(const ictus_model *model, const ictus_window *window,
                              const void *state, void *work, uint32_t level) {
    (void)model, (void)window, (void)state, (void)level;
    ecg_scratch *scratch = work;
    int16_t *added = scratch->vector + ECG_LEVEL_1;
    ictus_spectral_features(&scratch->normal, &scratch->work.hrv, added);
    ictus_breathing_features(&scratch->normal, &scratch->work.hrv, added + ICTUS_SPECTRAL_FEATURES);
}

ICTUS_PRIVATE const ictus_detector ictus_ecg = {.id = 4,
                                                .layout = ecg_layout,
                                                .check = ecg_check,
                                                .extract = ecg_extract,
                                                .extract_level = ecg_extract_level};
