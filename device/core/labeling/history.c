#include "labeling/history.h"

#include <string.h>

/* The right side's features follow the left's. */
#define RIGHT ICTUS_EGLASS_FEATURES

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
static void add_side_evidence(const int16_t *f, uint8_t *evidence) {
    const int32_t evenness = f[ICTUS_EGLASS_D3_RENYI] + f[ICTUS_EGLASS_D4_RENYI],
                  middle = 2 * f[ICTUS_EGLASS_THETA] + f[ICTUS_EGLASS_ALPHA];
    const int32_t sums[ICTUS_EVIDENCES] = {
        [ICTUS_EVIDENCE_STEADY] =
            (middle + f[ICTUS_EGLASS_LOW_BETA] - f[ICTUS_EGLASS_DELTA]) / 4 + evenness,
        [ICTUS_EVIDENCE_LOUD] = (middle + f[ICTUS_EGLASS_DELTA]) / 4 + evenness / 2,
    };
    for (uint32_t kind = 0; kind < ICTUS_EVIDENCES; kind++) {
        const int32_t code = sums[kind] / (ICTUS_EGLASS_ONE / ICTUS_EVIDENCE_ONE);
        evidence[kind] =
            (uint8_t)ictus_clamp(code, evidence[kind], UINT8_MAX); /* the higher side */
    }
}

void ictus_history_start(ictus_history *history, ictus_row *rows, uint32_t capacity) {
    memset(history, 0, sizeof *history);
    history->rows = rows;
    history->capacity = capacity;
}

static void count_evidence(ictus_history *history, const ictus_row *row, int32_t change) {
    for (uint32_t kind = 0; kind < ICTUS_EVIDENCES && !(row->flags & ICTUS_ROW_FAULTY); kind++) {
        history->histograms[kind].counts[row->evidence[kind]] += (uint32_t)change;
        history->histograms[kind].total += (uint32_t)change;
    }
}

void ictus_history_add(ictus_history *history, const int16_t *features, const uint8_t *codes) {
    ictus_row row = {.flags = features ? 0 : ICTUS_ROW_FAULTY};
    if (features) {
        for (uint32_t i = 0; i < ICTUS_ROW_FEATURES; i++) {
            row.codes[i] = codes[PUBLISHED_FEATURES[i]];
        }
        for (uint32_t i = 0; i < ICTUS_ROW_BANDS; i++) {
            row.bands[i] = codes[ROW_BANDS[history->end % ICTUS_ROW_S][i]];
        }
        add_side_evidence(features, row.evidence);
        add_side_evidence(features + RIGHT, row.evidence);
    } else if (history->end - history->first >= ICTUS_ROW_S) {
        /* Repeats an earlier row: the published search ignores faults, and would find zeroes. */
        row = *ictus_history_at(history, history->end - ICTUS_ROW_S);
        row.flags = ICTUS_ROW_FAULTY;
    }
    if (history->end - history->first == history->capacity) {
        count_evidence(history, ictus_history_at(history, history->first++), -1);
    }
    count_evidence(history, &row, 1);
    *ictus_history_at(history, history->end++) = row;
}

bool ictus_history_add_window(ictus_history *history, const ictus_window *window,
                              ictus_eglass_work *work, uint8_t *codes) {
    if (window->unscored || (window->faults & ICTUS_FAULT_RANGE)) {
        ictus_history_add(history, NULL, NULL);
        return false;
    }
    int16_t features[ICTUS_QUANTISED_FEATURES];
    ictus_eglass_features(window->channels[0], work, features);
    ictus_eglass_features(window->channels[1], work, features + RIGHT);
    ictus_quantise_features(features, codes);
    ictus_history_add(history, features, codes);
    return true;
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

ictus_evidence_baseline ictus_history_baseline(const ictus_history *history) {
    ictus_evidence_baseline baseline;
    for (uint32_t kind = 0; kind < ICTUS_EVIDENCES; kind++) {
        baseline.medians[kind] = ictus_histogram_percentile(&history->histograms[kind], 50);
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

int32_t ictus_histogram_percentile(const ictus_histogram *histogram, uint32_t percent) {
    uint32_t seen = 0;
    for (int32_t value = 0; value <= UINT8_MAX; value++) {
        seen += histogram->counts[value];
        if (100 * seen > percent * histogram->total) {
            return value;
        }
    }
    return 0;
}
