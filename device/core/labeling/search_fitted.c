/* Finds the likeliest step up in each evidence, tests whether it stands out, and then refines its
 * ends with a discriminant. */
#include "base/floats.h"
#include "labeling/discriminant.h"
#include "labeling/labeler.h"

/* These are deltas of the evidence from the background's median. */
#define MAX_DELTA (4 * ICTUS_EVIDENCE_ONE) /* so that no burst outweighs a long seizure */
#define MAX_EDGE (2 * ICTUS_EVIDENCE_ONE)  /* so that a strong seizure keeps its weak start */
#define MIN_LEVEL (1 * ICTUS_EVIDENCE_ONE) /* to stand out */

/* To stand out, an interval's mean must also pass this percentile of the rest by this margin. */
#define PERCENTILE 90
#define MARGIN (0.3f * ICTUS_EVIDENCE_ONE)

#define MIN_ROWS 3
#define MIN_BACKGROUND_ROWS 8

/* Lengths from 0.35 to 2.8 times the usual one are tried, a quarter of an octave apart. */
#define QUARTER_OCTAVES 6
#define QUARTER_OCTAVE 1.1892071f
#define SHORTEST 0.35355339f
#define LENGTH_PENALTY 0.1f /* for each squared octave from the usual length */

/* An interval ends where the delta falls to this share of its mean. */
#define EVIDENCE_EDGE 0.5f
#define DISCRIMINANT_EDGE 0.35f
#define REFINEMENTS 2

/* Relative tolerance on the boundary threshold, used to get nearer to the usual length. */
#define EDGE_GIVE 0.2f

/* In rows from the history's first. */
typedef struct {
    uint32_t first, end;
} row_span;

/* How often each value of one evidence occurs. */
typedef struct {
    uint32_t counts[UINT8_MAX + 1];
    uint32_t total;
} evidence_histogram;

typedef struct {
    evidence_histogram background;
    ictus_discriminant discriminant;
    int8_t deltas[];
} fitted_search;

uint32_t ictus_search_fitted_scratch_size(uint32_t rows) {
    return ictus_round_up((uint32_t)sizeof(fitted_search) + rows, 4);
}

/* The least value that more than `percent` of the counted ones do not exceed. 0 if it is empty. */
static int32_t percentile_of(const evidence_histogram *histogram, uint32_t percent) {
    uint32_t seen = 0;
    for (int32_t value = 0; value <= UINT8_MAX; value++) {
        seen += histogram->counts[value];
        if (100 * seen > percent * histogram->total) {
            return value;
        }
    }
    return 0;
}

/* A faulty row has a delta of 0, and one that is labelled already has the lowest. */
static int8_t row_delta(const ictus_row *row, int32_t measured) {
    const int32_t flagged = row->flags == ICTUS_ROW_FAULTY ? 0 : -MAX_DELTA;
    return (int8_t)(ictus_row_is_open(row) ? ictus_clamp(measured, -MAX_DELTA, MAX_DELTA)
                                           : flagged);
}

/* Counts the open rows outside `seizure`, and gives every row its delta from their median. A calm
 * row never rises, which keeps out movement. */
static int32_t measure_deltas(fitted_search *s, const ictus_history *history, uint32_t kind,
                              row_span seizure) {
    const uint32_t rows = history->end - history->first;
    memset(&s->background, 0, sizeof s->background);
    for (uint32_t i = 0; i < rows; i++) {
        const ictus_row *row = ictus_history_at(history, history->first + i);
        const bool touches =
            seizure.end > 0 && i + ICTUS_ROW_S > seizure.first && i + 1 < seizure.end + ICTUS_ROW_S;
        if (ictus_row_is_open(row) && !touches) {
            s->background.counts[row->evidence[kind]]++;
            s->background.total++;
        }
    }
    const int32_t median = percentile_of(&s->background, 50);
    for (uint32_t i = 0; i < rows; i++) {
        const ictus_row *row = ictus_history_at(history, history->first + i);
        const int32_t delta = row->evidence[kind] - median;
        s->deltas[i] = row_delta(row, delta > 0 && row->flags & ICTUS_ROW_CALM ? 0 : delta);
    }
    return median;
}

static float mean_delta(const fitted_search *s, row_span over) {
    int32_t sum = 0;
    for (uint32_t i = over.first; i < over.end; i++) {
        sum += s->deltas[i];
    }
    return (float)sum / (float)(over.end - over.first);
}

/* The span with the greatest sum over the root of its length, which is the likeliest step up in
 * noise. Empty if none fits. */
static row_span locate_step(const fitted_search *s, uint32_t rows, uint32_t usual_s,
                            row_span middles) {
    row_span best = {0, 0};
    float best_merit = -INFINITY, exact = SHORTEST * (float)usual_s;
    for (int32_t step = -QUARTER_OCTAVES; step <= QUARTER_OCTAVES;
         step++, exact *= QUARTER_OCTAVE) {
        const uint32_t length = (uint32_t)ictus_round(exact, MIN_ROWS, INT16_MAX);
        int32_t sum = 0, max_sum = INT32_MIN;
        uint32_t end = 0;
        for (uint32_t i = 0; i < rows; i++) {
            sum += s->deltas[i] - (i >= length ? s->deltas[i - length] : 0);
            const uint32_t middle = i - length / 2;
            if (sum > max_sum && i + 1 >= length && middle >= middles.first &&
                middle < middles.end) {
                max_sum = sum;
                end = i + 1;
            }
        }
        const float penalty = 1.0f + LENGTH_PENALTY * (float)(step * step) / 16.0f;
        const float merit = (float)max_sum / (sqrtf((float)length) * penalty);
        if (end > 0 && merit > best_merit) {
            best_merit = merit;
            best = (row_span){end - length, end};
        }
    }
    return best;
}

/* How many of the `limit` rows past `from` to include, to maximise their sum above `edge`. */
static uint32_t best_extension(const int8_t *from, int32_t direction, uint32_t limit, float edge) {
    uint32_t best = 0;
    float sum = 0.0f, best_sum = 0.0f;
    for (uint32_t taken = 1; taken <= limit; taken++) {
        from += direction;
        sum += (float)*from - edge;
        if (sum > best_sum) {
            best_sum = sum;
            best = taken;
        }
    }
    return best;
}

/* Moves each end, by up to the usual length, to where the delta crosses `edge`. */
static row_span ends_at(const fitted_search *s, uint32_t rows, uint32_t usual_s, row_span rough,
                        float edge) {
    const uint32_t middle = (rough.first + rough.end) / 2;
    const uint32_t earliest = rough.first > usual_s ? rough.first - usual_s : 0;
    const uint32_t latest = ictus_min(rough.end + usual_s, rows);
    return (row_span){middle - best_extension(s->deltas + middle, -1, middle - earliest, edge),
                      middle + 1 +
                          best_extension(s->deltas + middle, 1, latest - middle - 1, edge)};
}

static uint32_t seconds_in(row_span rows) {
    return rows.end - rows.first - 1 + ICTUS_ROW_S;
}

static row_span fit_ends(const fitted_search *s, uint32_t rows, uint32_t usual_s, row_span rough,
                         float share) {
    const float wanted = share * mean_delta(s, rough), edge = wanted < MAX_EDGE ? wanted : MAX_EDGE;
    const row_span wide = ends_at(s, rows, usual_s, rough, (1 - EDGE_GIVE) * edge);
    if (seconds_in(wide) <= usual_s) {
        return wide;
    }
    const row_span narrow = ends_at(s, rows, usual_s, rough, (1 + EDGE_GIVE) * edge);
    return seconds_in(narrow) >= usual_s ? narrow : ends_at(s, rows, usual_s, rough, edge);
}

static ictus_interval interval_of(const ictus_history *history, row_span rows) {
    const uint32_t onset_s = history->first + rows.first;
    return (ictus_interval){onset_s, onset_s + seconds_in(rows)};
}

static uint32_t row_of(const ictus_history *history, uint32_t second) {
    return second > history->first ? second - history->first : 0;
}

/* Searches by one evidence, and sets `*merit` to how far its result lies above the rest. */
static ictus_search_result search_by(fitted_search *s, const ictus_history *history, uint32_t kind,
                                     uint32_t usual_s, row_span middles, float *merit) {
    const uint32_t rows = history->end - history->first;
    row_span found = {0, 0};
    int32_t median = measure_deltas(s, history, kind, found);
    /* Twice, because in a short history the seizure itself has raised the first median. */
    for (uint32_t pass = 0; pass < 2 && s->background.total >= MIN_BACKGROUND_ROWS; pass++) {
        found = locate_step(s, rows, usual_s, middles);
        if (found.end == 0) {
            break;
        }
        found = fit_ends(s, rows, usual_s, found, EVIDENCE_EDGE);
        median = measure_deltas(s, history, kind, found);
    }
    *merit = -INFINITY;
    if (found.end == 0) {
        return (ictus_search_result){0};
    }
    const uint32_t length = found.end - found.first;
    const bool comparable = s->background.total >= MIN_BACKGROUND_ROWS;
    const int32_t usual_peak = percentile_of(&s->background, PERCENTILE) - median;
    const float level = mean_delta(s, found), lead = comparable ? level - (float)usual_peak : 0.0f;
    const bool long_enough = length >= MIN_ROWS && 4 * length >= usual_s;
    /* What is under two thirds of the usual length counts for less. */
    const float share = 1.5f * (float)length / (float)usual_s;
    *merit = lead * sqrtf(share < 1.0f ? share : 1.0f) - (float)ICTUS_HANDICAP(kind);
    return (ictus_search_result){interval_of(history, found),
                                 long_enough && level >= MIN_LEVEL && *merit >= MARGIN};
}

static ictus_search_result search_by_both(fitted_search *s, const ictus_history *history,
                                          uint32_t usual_s, row_span middles) {
    float steady_merit, loud_merit;
    const ictus_search_result steady =
        search_by(s, history, ICTUS_EVIDENCE_STEADY, usual_s, middles, &steady_merit);
    const ictus_search_result loud =
        search_by(s, history, ICTUS_EVIDENCE_LOUD, usual_s, middles, &loud_merit);
    if (steady.stands_out != loud.stands_out) {
        return steady.stands_out ? steady : loud;
    }
    /* A seizure often starts fast and ends slow, so each evidence may show only a part of it. */
    if (steady.stands_out && ictus_overlap(steady.interval, loud.interval)) {
        return (ictus_search_result){{ictus_min(steady.interval.onset_s, loud.interval.onset_s),
                                      ictus_max(steady.interval.end_s, loud.interval.end_s)},
                                     true};
    }
    return loud_merit > steady_merit ? loud : steady;
}

/* Fits the ends again, with a discriminant trained on this interval. */
static ictus_interval refine_ends(fitted_search *s, const ictus_history *history, uint32_t usual_s,
                                  ictus_interval found) {
    if (!ictus_discriminant_fit(&s->discriminant, history, found)) {
        return found;
    }
    const uint32_t rows = history->end - history->first;
    const row_span rough = {found.onset_s - history->first,
                            found.end_s + 1 - ICTUS_ROW_S - history->first};
    const uint32_t latest = ictus_min(rough.end + usual_s, rows);
    for (uint32_t i = rough.first > usual_s ? rough.first - usual_s : 0; i < latest; i++) {
        const float score = ictus_discriminant_score(&s->discriminant, history, history->first + i);
        s->deltas[i] = row_delta(ictus_history_at(history, history->first + i),
                                 ictus_round(score, -MAX_DELTA, MAX_DELTA));
    }
    return interval_of(history, fit_ends(s, rows, usual_s, rough, DISCRIMINANT_EDGE));
}

ictus_search_result ictus_search_fitted(const ictus_history *history, uint32_t usual_s,
                                        ictus_interval within, void *scratch) {
    const row_span middles = {row_of(history, within.onset_s), row_of(history, within.end_s)};
    ictus_search_result found = search_by_both(scratch, history, usual_s, middles);
    for (uint32_t pass = 0; pass < REFINEMENTS && found.interval.end_s > 0; pass++) {
        found.interval = refine_ends(scratch, history, usual_s, found.interval);
    }
    return found;
}
