/* As published, each interval's rows are compared with every fourth row outside it, which takes
 * rows^2 * length steps a feature. Here that sum is carried from one interval to the next. Moving
 * on changes it by a row's distance to all rows on the other side, and a Fenwick tree over the 256
 * codes gives such a distance in eight steps. The sums are integers, so nothing drifts. */
#include "base/floats.h"
#include "labeling/labeler.h"

#define CODE_VALUES (UINT8_MAX + 1)
#define REFERENCE_EVERY 4
#define PARTS 4 /* of the intervals, taken one after another to save memory */

/* A node holds a sum of values above a count, so that one addition updates both. A value is under
 * 2^28 and the count under 2^18. */
#define COUNT_BITS 18
#define COUNT_OF(node) ((uint32_t)(node) & ((1u << COUNT_BITS) - 1))
#define SUM_OF(node) ((node) >> COUNT_BITS)

typedef struct {
    uint64_t nodes[CODE_VALUES + 1]; /* from 1; the last covers every code */
} fenwick_tree;

typedef struct {
    fenwick_tree inside;  /* the interval's rows */
    fenwick_tree outside; /* the reference rows outside it */
    uint32_t values[CODE_VALUES];
    uint32_t counts[CODE_VALUES];
    float norms[]; /* squared, for each interval of this part */
} published_search;

static uint32_t part_size(uint32_t rows) {
    return rows / PARTS + 1;
}

uint32_t ictus_search_published_scratch_size(uint32_t rows) {
    return (uint32_t)sizeof(published_search) +
           (part_size(rows) + 1) * (uint32_t)sizeof(float); /* one to align */
}

/* Powers are stored as logarithms and compared as powers. Their unit cancels in the z-score. */
static uint32_t value_of(uint32_t feature, uint32_t code) {
    static const uint8_t OCTAVE[ICTUS_STEPS_PER_OCTAVE] = {64, 68, 72,  76,  81,  85,
                                                           91, 96, 102, 108, 114, 121};
    if (feature >= ICTUS_ROW_POWERS) {
        return code;
    }
    return (uint32_t)OCTAVE[code % ICTUS_STEPS_PER_OCTAVE] << code / ICTUS_STEPS_PER_OCTAVE;
}

static void update_tree(const published_search *s, fenwick_tree *t, uint32_t code, bool add) {
    const uint64_t row = (uint64_t)s->values[code] << COUNT_BITS | 1;
    const uint64_t step = add ? row : -row;
    for (uint32_t node = code + 1; node <= CODE_VALUES; node += node & -node) {
        t->nodes[node] += step;
    }
}

/* The sum of a code's absolute differences from every row in the tree. */
static uint64_t tree_distance(const published_search *s, const fenwick_tree *t, uint32_t code) {
    uint64_t below = 0;
    for (uint32_t node = code; node > 0; node &= node - 1) {
        below += t->nodes[node];
    }
    const uint64_t above = t->nodes[CODE_VALUES] - below, value = s->values[code];
    return (value * COUNT_OF(below) - SUM_OF(below)) + (SUM_OF(above) - value * COUNT_OF(above));
}

/* A cast would call the compiler's software floating point. */
static float to_float(uint64_t x) {
    return (float)(uint32_t)(x >> 32) * 4294967296.0f + (float)(uint32_t)x;
}

static float value_deviation(const published_search *s, uint32_t rows) {
    uint64_t sum = 0;
    for (uint32_t code = 0; code < CODE_VALUES; code++) {
        sum += (uint64_t)s->counts[code] * s->values[code];
    }
    const float mean = to_float(sum) / (float)rows;
    float squares = 0.0f;
    for (uint32_t code = 0; code < CODE_VALUES; code++) {
        const float centred = (float)s->values[code] - mean;
        squares += (float)s->counts[code] * centred * centred;
    }
    return sqrtf(squares / (float)rows);
}

/* Adds to the norms of the intervals that start at rows `from` up to `to`. */
static void add_feature(published_search *s, const ictus_history *history, uint32_t feature,
                        uint32_t length, uint32_t from, uint32_t to) {
#define CODE(row) ictus_history_at(history, history->first + (row))->codes[feature]
    const uint32_t rows = history->end - history->first;
    memset(s, 0, sizeof *s);
    for (uint32_t code = 0; code < CODE_VALUES; code++) {
        s->values[code] = value_of(feature, code);
    }
    for (uint32_t row = 0; row < rows; row++) {
        s->counts[CODE(row)]++;
        if (row % REFERENCE_EVERY == 0) {
            update_tree(s, &s->outside, CODE(row), true);
        }
    }
    if (s->counts[CODE(0)] == rows) {
        return; /* a constant has no z-score */
    }
    const float scale = value_deviation(s, rows) * (float)length;

    uint64_t sum = 0;
    for (uint32_t row = from; row + 1 < to + length; row++) {
        const uint32_t entering = CODE(row);
        if (row % REFERENCE_EVERY == 0) {
            sum -= tree_distance(s, &s->inside, entering);
            update_tree(s, &s->outside, entering, false);
        }
        sum += tree_distance(s, &s->outside, entering);
        update_tree(s, &s->inside, entering, true);
        if (row + 1 < from + length) {
            continue;
        }
        const uint32_t first = row + 1 - length, leaving = CODE(first);
        const float mean = to_float(sum) / (scale * (float)COUNT_OF(s->outside.nodes[CODE_VALUES]));
        s->norms[first - from] += mean * mean;

        sum -= tree_distance(s, &s->outside, leaving);
        update_tree(s, &s->inside, leaving, false);
        if (first % REFERENCE_EVERY == 0) {
            sum += tree_distance(s, &s->inside, leaving);
            update_tree(s, &s->outside, leaving, true);
        }
    }
#undef CODE
}

ictus_search_result ictus_search_published(const ictus_history *history, uint32_t usual_s,
                                           void *scratch) {
    const uint32_t rows = history->end - history->first;
    /* With fewer rows, some interval would have no reference row outside it. */
    if (rows < usual_s + REFERENCE_EVERY) {
        return (ictus_search_result){0};
    }
    published_search *s =
        (published_search *)((uint8_t *)scratch + (uintptr_t)scratch % sizeof(uint64_t));
    const uint32_t intervals = rows - usual_s + 1;
    uint32_t best = 0;
    float greatest = 0.0f;
    for (uint32_t from = 0; from < intervals; from += part_size(rows)) {
        const uint32_t to = ictus_min(from + part_size(rows), intervals);
        memset(s->norms, 0, (to - from) * sizeof(float));
        for (uint32_t feature = 0; feature < ICTUS_ROW_FEATURES; feature++) {
            add_feature(s, history, feature, usual_s, from, to);
        }
        for (uint32_t first = from; first < to; first++) {
            if (s->norms[first - from] > greatest) {
                greatest = s->norms[first - from];
                best = first;
            }
        }
    }
    /* A row stands for the middle of its window. */
    const uint32_t onset_s = history->first + best + ICTUS_ROW_S / 2;
    return (ictus_search_result){{onset_s, onset_s + usual_s}, true};
}
