#include "labeling/history.h"

#include <string.h>

/* The right side's features follow the left's. */
#define RIGHT ICTUS_EGLASS_FEATURES

#define BASELINE_ROWS 512u /* at most */

static const uint8_t PUBLISHED_FEATURES[ICTUS_ROW_FEATURES] = {
    ICTUS_EGLASS_THETA,
    ICTUS_EGLASS_RELATIVE_THETA,
    ICTUS_EGLASS_DELTA,
    RIGHT + ICTUS_EGLASS_RELATIVE_THETA,
    RIGHT + ICTUS_EGLASS_D7_PERMUTATION_5,
    RIGHT + ICTUS_EGLASS_D7_PERMUTATION_7,
    RIGHT + ICTUS_EGLASS_D6_PERMUTATION_7,
    RIGHT + ICTUS_EGLASS_D3_RENYI,
    RIGHT + ICTUS_EGLASS_D6_SAMPLE_TIGHT,
    RIGHT + ICTUS_EGLASS_D6_SAMPLE_LOOSE,
};

/* Those of a side that a row keeps. */
static const uint8_t SIDE_FEATURES[ICTUS_SIDE_FEATURES] = {
    ICTUS_EGLASS_D3_RENYI,
    ICTUS_EGLASS_D6_PERMUTATION_7,
    ICTUS_EGLASS_D6_SAMPLE_TIGHT,
    ICTUS_EGLASS_D6_SAMPLE_LOOSE,
    ICTUS_EGLASS_D7_PERMUTATION_5,
    ICTUS_EGLASS_D7_PERMUTATION_7,
    ICTUS_EGLASS_DELTA,
    ICTUS_EGLASS_THETA,
    ICTUS_EGLASS_RELATIVE_THETA,
    ICTUS_EGLASS_ALPHA,
    ICTUS_EGLASS_BETA,
    ICTUS_EGLASS_GAMMA,
    ICTUS_EGLASS_MUSCLE,
};

static const uint8_t ROW_BANDS[ICTUS_ROW_S][ICTUS_ROW_BANDS] = {
    {ICTUS_EGLASS_DELTA, ICTUS_EGLASS_ALPHA, ICTUS_EGLASS_GAMMA},
    {RIGHT + ICTUS_EGLASS_DELTA, RIGHT + ICTUS_EGLASS_ALPHA, RIGHT + ICTUS_EGLASS_GAMMA},
    {ICTUS_EGLASS_THETA, ICTUS_EGLASS_BETA, ICTUS_EGLASS_MUSCLE},
    {RIGHT + ICTUS_EGLASS_THETA, RIGHT + ICTUS_EGLASS_BETA, RIGHT + ICTUS_EGLASS_MUSCLE},
};

/* A seizure raises the power and keeps it up through the window. A pop, a blink or a knock puts its
 * energy in a few coefficients, which lowers the Renyi entropies by about as much as it raises the
 * power. The steady evidence adds the power from 4 to 20 Hz and subtracts the delta band's, which
 * is mostly movement. That would miss large spikes and slow waves, so the loud evidence adds the
 * delta band and gives the entropies half the weight. */
static void measure_evidence(const int16_t *f, uint8_t *evidence) {
    const int32_t evenness = f[ICTUS_EGLASS_D3_RENYI] + f[ICTUS_EGLASS_D4_RENYI],
                  middle = 2 * f[ICTUS_EGLASS_THETA] + f[ICTUS_EGLASS_ALPHA];
    const int32_t sums[ICTUS_EVIDENCES] = {
        [ICTUS_EVIDENCE_STEADY] =
            (middle + f[ICTUS_EGLASS_LOW_BETA] - f[ICTUS_EGLASS_DELTA]) / 4 + evenness,
        [ICTUS_EVIDENCE_LOUD] = (middle + f[ICTUS_EGLASS_DELTA]) / 4 + evenness / 2,
    };
    for (uint32_t kind = 0; kind < ICTUS_EVIDENCES; kind++) {
        const int32_t code = sums[kind] / (ICTUS_EGLASS_ONE / ICTUS_EVIDENCE_ONE);
        evidence[kind] = (uint8_t)ictus_clamp(code, 0, UINT8_MAX);
    }
}

void ictus_history_start(ictus_history *history, ictus_row *rows, uint32_t capacity) {
    memset(history, 0, sizeof *history);
    history->rows = rows;
    history->capacity = capacity;
}

/* Whether the next row begins a run of rows with no fault. */
static bool restarts(const ictus_history *history) {
    return history->end == history->first ||
           ictus_history_at(history, history->end - 1)->flags & ICTUS_ROW_FAULTY;
}

static bool is_due(const ictus_history *history, uint32_t side) {
    return history->end % ICTUS_ROW_S == side * ICTUS_ROW_S / 2 || restarts(history);
}

static void take_side(ictus_side *side, const int16_t *features, uint32_t second, bool restart) {
    ictus_measurement latest = {.second = second};
    for (uint32_t i = 0; i < ICTUS_SIDE_FEATURES; i++) {
        latest.features[i] = features[SIDE_FEATURES[i]];
    }
    measure_evidence(features, latest.evidence);
    side->earlier = restart ? latest : side->latest;
    side->latest = latest;
}

/* Writes a side's features, and raises the evidence to its own. `second` is after the earlier
 * measurement, or is that of the only one. */
static void interpolate_side(const ictus_side *side, uint32_t second, int16_t *features,
                             uint8_t *evidence) {
    const ictus_measurement *latest = &side->latest;
    const ictus_measurement *earlier = second < latest->second ? &side->earlier : latest;
    const int32_t before = (int32_t)(latest->second - ictus_min(second, latest->second));
    const int32_t span = (int32_t)ictus_max(latest->second - earlier->second, 1);
    for (uint32_t i = 0; i < ICTUS_SIDE_FEATURES; i++) {
        const int32_t change = earlier->features[i] - latest->features[i];
        features[SIDE_FEATURES[i]] = (int16_t)(latest->features[i] + change * before / span);
    }
    for (uint32_t kind = 0; kind < ICTUS_EVIDENCES; kind++) {
        const uint32_t lower = ictus_min(earlier->evidence[kind], latest->evidence[kind]);
        evidence[kind] = (uint8_t)ictus_max(evidence[kind], lower);
    }
}

static void write_row(ictus_history *history, uint32_t second, int16_t *features) {
    ictus_row *row = ictus_history_at(history, second);
    memset(row->evidence, 0, sizeof row->evidence);
    for (uint32_t side = 0; side < 2; side++) {
        interpolate_side(&history->sides[side], second, features + side * RIGHT, row->evidence);
    }
    for (uint32_t i = 0; i < ICTUS_ROW_FEATURES; i++) {
        row->codes[i] = ictus_quantise_feature(features, PUBLISHED_FEATURES[i]);
    }
    for (uint32_t i = 0; i < ICTUS_ROW_BANDS; i++) {
        row->bands[i] = ictus_quantise_feature(features, ROW_BANDS[second % ICTUS_ROW_S][i]);
    }
}

void ictus_history_add(ictus_history *history, const int16_t *features) {
    const uint32_t second = history->end;
    uint32_t revised = second; /* the first row to write */
    for (uint32_t side = 0; features && side < 2; side++) {
        if (is_due(history, side)) {
            take_side(&history->sides[side], features + side * RIGHT, second, restarts(history));
            revised = ictus_min(revised, history->sides[side].earlier.second + 1);
        }
    }
    /* A faulty row repeats an earlier one: the published search would find zeroes. */
    const bool repeats = !features && second - history->first >= ICTUS_ROW_S;
    ictus_row row = repeats ? *ictus_history_at(history, second - ICTUS_ROW_S) : (ictus_row){0};
    row.flags = features ? 0 : ICTUS_ROW_FAULTY;
    history->first += second - history->first == history->capacity;
    *ictus_history_at(history, history->end++) = row;
    int16_t interpolated[ICTUS_QUANTISED_FEATURES];
    for (revised = ictus_max(revised, history->first); features && revised <= second; revised++) {
        write_row(history, revised, interpolated);
    }
}

bool ictus_history_add_window(ictus_history *history, const ictus_window *window,
                              ictus_eglass_work *work) {
    const bool usable = !window->unscored && !(window->faults & ICTUS_FAULT_RANGE);
    int16_t features[ICTUS_QUANTISED_FEATURES];
    for (uint32_t side = 0; usable && side < 2; side++) {
        if (is_due(history, side)) {
            ictus_eglass_summary(window->channels[side], side == 1, work, features + side * RIGHT);
        }
    }
    ictus_history_add(history, usable ? features : NULL);
    return usable;
}

static float *dequantise(const uint8_t *codes, const uint8_t *indices, uint32_t count,
                         float *values) {
    for (uint32_t i = 0; i < count; i++) {
        *values++ = (float)codes[i] / (float)ictus_quantisation_steps(indices[i]);
    }
    return values;
}

void ictus_history_values(const ictus_history *history, uint32_t second, float *values) {
    const ictus_row *row = ictus_history_at(history, second);
    for (uint32_t kind = 0; kind < ICTUS_EVIDENCES; kind++) {
        *values++ = (float)row->evidence[kind] / ICTUS_EVIDENCE_ONE;
    }
    values = dequantise(row->codes, PUBLISHED_FEATURES, ICTUS_ROW_FEATURES, values);
    const uint32_t from =
        ictus_min(ictus_max(second, history->first + 1) - 1, history->end - ICTUS_ROW_S);
    for (uint32_t near = from; near < from + ICTUS_ROW_S; near++) {
        const uint32_t phase = near % ICTUS_ROW_S;
        dequantise(ictus_history_at(history, near)->bands, ROW_BANDS[phase], ICTUS_ROW_BANDS,
                   values + phase * ICTUS_ROW_BANDS);
    }
}

void ictus_history_mark(ictus_history *history, ictus_interval interval, uint8_t flag, bool set) {
    for (uint32_t second = history->first; second < history->end; second++) {
        if (ictus_overlap(ictus_window_at(second), interval)) {
            uint8_t *flags = &ictus_history_at(history, second)->flags;
            *flags = (uint8_t)(set ? *flags | flag : *flags & ~flag);
        }
    }
}

static int32_t median_evidence(const ictus_history *history, uint32_t kind) {
    const uint32_t stride = (history->end - history->first) / BASELINE_ROWS + 1;
    uint16_t counts[UINT8_MAX + 1] = {0};
    uint32_t total = 0;
    for (uint32_t second = history->first; second < history->end; second += stride) {
        const ictus_row *row = ictus_history_at(history, second);
        if (!(row->flags & ICTUS_ROW_FAULTY)) {
            counts[row->evidence[kind]]++;
            total++;
        }
    }
    int32_t median = 0;
    for (uint32_t seen = counts[0]; total > 0 && 2 * seen <= total;) {
        seen += counts[++median];
    }
    return median;
}

ictus_evidence_baseline ictus_history_baseline(const ictus_history *history) {
    ictus_evidence_baseline baseline;
    for (uint32_t kind = 0; kind < ICTUS_EVIDENCES; kind++) {
        baseline.medians[kind] = median_evidence(history, kind);
    }
    return baseline;
}

int32_t ictus_history_delta(const ictus_history *history, ictus_evidence_baseline baseline,
                            uint32_t second) {
    const uint8_t *evidence = ictus_history_at(history, second)->evidence;
    int32_t largest = INT32_MIN;
    for (uint32_t kind = 0; kind < ICTUS_EVIDENCES; kind++) {
        const int32_t delta = evidence[kind] - baseline.medians[kind] - ICTUS_HANDICAP(kind);
        largest = delta > largest ? delta : largest;
    }
    return largest;
}
