/* A ring buffer of recent features, one row a second, in which the labeler searches for a
 * seizure.
 *
 * Successive windows overlap by three quarters, so a side is measured only in every fourth, and the
 * two take turns. In the rows between, its features are interpolated, and its evidence is the lower
 * of the two, so that a burst does not look longer than it was. The newest three rows hold a side's
 * latest values until its next turn revises them. */
#ifndef ICTUS_HISTORY_H
#define ICTUS_HISTORY_H

#include "features/quantised_features.h"
#include "pipeline/windower.h"

#define ICTUS_HISTORY_S 3600       /* on a board */
#define ICTUS_MAX_HISTORY_S 262143 /* on the desktop: 72 hours */
#define ICTUS_ROW_S 4              /* a row describes the window that starts at its second */

/* The ten features of Pascual, Aminifar and Atienza. The first four are powers. */
#define ICTUS_ROW_FEATURES 10
#define ICTUS_ROW_POWERS 4

/* Two measures of how much a window looks like a seizure, each up to an offset that differs from
 * wearer to wearer. history.c defines them. */
enum { ICTUS_EVIDENCE_STEADY, ICTUS_EVIDENCE_LOUD, ICTUS_EVIDENCES };
#define ICTUS_EVIDENCE_ONE 8

/* High power has more benign causes, so it must rise this much further to count. */
#define ICTUS_HANDICAP(kind) ((kind) == ICTUS_EVIDENCE_LOUD ? ICTUS_EVIDENCE_ONE / 2 : 0)

/* Six band powers of each side are kept too, a quarter of them in each row, in rotation. */
#define ICTUS_ROW_BANDS 3
#define ICTUS_ROW_VALUES (ICTUS_ROW_FEATURES + ICTUS_EVIDENCES + ICTUS_ROW_S * ICTUS_ROW_BANDS)

enum {
    ICTUS_ROW_FAULTY = 1,   /* lost, flat on both sides, or out of range */
    ICTUS_ROW_SEIZURE = 2,  /* in or beside a labelled seizure */
    ICTUS_ROW_REJECTED = 4, /* in or beside a rejected alarm */
    ICTUS_ROW_CALM = 8      /* the detector saw no trace of a seizure */
};

typedef struct {
    uint8_t codes[ICTUS_ROW_FEATURES];
    uint8_t evidence[ICTUS_EVIDENCES];
    uint8_t bands[ICTUS_ROW_BANDS];
    uint8_t flags;
} ictus_row;
ICTUS_WIRE_SIZE(ictus_row, 16);

/* Whether it is neither faulty nor labelled. */
static inline bool ictus_row_is_open(const ictus_row *row) {
    return !(row->flags & ~ICTUS_ROW_CALM);
}

/* In seconds from the stream's start. */
typedef struct {
    uint32_t onset_s, end_s;
} ictus_interval;

static inline ictus_interval ictus_window_at(uint32_t second) {
    return (ictus_interval){second, second + ICTUS_ROW_S};
}

static inline bool ictus_overlap(ictus_interval a, ictus_interval b) {
    return a.onset_s < b.end_s && b.onset_s < a.end_s;
}

/* What a side's rows are made from. */
#define ICTUS_SIDE_FEATURES 13
typedef struct {
    uint32_t second;
    int16_t features[ICTUS_SIDE_FEATURES];
    uint8_t evidence[ICTUS_EVIDENCES];
} ictus_measurement;

typedef struct {
    ictus_measurement earlier, latest;
} ictus_side;

typedef struct {
    ictus_row *rows; /* a ring buffer */
    uint32_t capacity;
    uint32_t first, end; /* the seconds that it holds */
    ictus_side sides[2];
} ictus_history;

void ictus_history_start(ictus_history *history, ictus_row *rows, uint32_t capacity);

/* Appends the row for two channels' features, or a faulty row if `features` is NULL. */
void ictus_history_add(ictus_history *history, const int16_t *features);

/* The same for a window whose first two channels are the left and the right side. It computes only
 * the features that the row keeps. Returns false if the row is faulty. */
bool ictus_history_add_window(ictus_history *history, const ictus_window *window,
                              ictus_eglass_work *work);

/* `second` is one that the history holds. */
static inline ictus_row *ictus_history_at(const ictus_history *history, uint32_t second) {
    return &history->rows[second % history->capacity];
}

/* Gives all ICTUS_ROW_VALUES of a second in octaves or bits, each up to an offset. A band comes
 * from the nearest row that has it. The history holds at least ICTUS_ROW_S rows. */
void ictus_history_values(const ictus_history *history, uint32_t second, float *values);

/* Sets or clears a flag on the rows whose windows touch the interval. */
void ictus_history_mark(ictus_history *history, ictus_interval interval, uint8_t flag, bool set);

/* What each evidence usually is in this history, by a sample of its rows that are not faulty. */
typedef struct {
    int32_t medians[ICTUS_EVIDENCES];
} ictus_evidence_baseline;

ictus_evidence_baseline ictus_history_baseline(const ictus_history *history);

/* How far a row's stronger evidence lies above the baseline. */
int32_t ictus_history_delta(const ictus_history *history, ictus_evidence_baseline baseline,
                            uint32_t second);

#endif
