#include "features/qrs.h"

#include <stdlib.h>

#include "base/floats.h"
#include "base/integers.h"

/* In samples. */
#define FILTER_DELAY 23 /* 5 of the low-pass, 16 of the high-pass and 2 of the derivative */
#define INTEGRATION 30  /* 150 ms */
#define AREA_REACH 20   /* 100 ms */
#define BASELINE_EDGE 4
#define T_WAVE_REACH 72 /* 360 ms */
#define LONGEST_INTERVAL (2 * ICTUS_QRS_RATE_HZ)
#define PATIENCE (4 * ICTUS_QRS_RATE_HZ) /* with no beat, until the levels are relearned */
#define QRS_BLOCK 32 /* divides ICTUS_QRS_MEMORY, and is shorter than ICTUS_REFRACTORY */

#define SLOPE_SCALE 2048 /* leaves a gain of 1.5 at 10 Hz */
#define MAX_SLOPE 11965  /* INTEGRATION squares of it fit 32 bits */
#define MIN_HEIGHT 1e4f  /* of a QRS complex of about 0.06 mV */
#define MAX_GROWTH 4.0f  /* a beat counts as no higher than this many times the usual */

static ictus_qrs_sample *sample_at(ictus_qrs_filter *f, uint32_t at) {
    return &f->ring[ICTUS_QRS_MEMORY + at % ICTUS_QRS_MEMORY];
}

/* Low-passes, high-passes and differentiates, and keeps each slope's size. The paper's derivative
 * is a first difference followed by the weights 2, 3, 3, 2, and that difference undoes the running
 * sum in its high-pass. */
static void qrs_band_pass(ictus_qrs_filter *f, ictus_qrs_sample *p, const float *ecg,
                          uint32_t count) {
    int32_t low = p[-1].low, low_step = low - p[-2].low;
    int32_t d1 = f->differences[0], d2 = f->differences[1], d3 = f->differences[2];
    ICTUS_UNROLL(3)
    for (const float *end = ecg + count; ecg != end; ecg++, p++) {
        const int32_t x = fabsf(*ecg) < INT16_MAX ? (int32_t)*ecg : 0;
        low_step += x - 2 * p[-6].ecg + p[-12].ecg;
        low += low_step;
        const int32_t d0 = 32 * (p[-16].low - p[-17].low) - (low - p[-32].low);
        const uint32_t slope = (uint32_t)abs(2 * (d0 + d3) + 3 * (d1 + d2)) / SLOPE_SCALE;
        d3 = d2, d2 = d1, d1 = d0;
        ictus_qrs_sample *copy = p - ICTUS_QRS_MEMORY;
        p->low = copy->low = low;
        p->ecg = copy->ecg = (int16_t)x;
        p->slope = copy->slope = (uint16_t)ictus_min(slope, MAX_SLOPE);
    }
    f->differences[0] = d1, f->differences[1] = d2, f->differences[2] = d3;
}

/* Integrates the slopes' squares. Returns true if that has now stayed under its top for the
 * refractory period, which `count` must not overshoot. */
static bool integrate(ictus_qrs_filter *f, const ictus_qrs_sample *p, uint32_t count) {
    uint32_t energy = f->energy, top = f->top, trough = f->trough, due = f->wait;
    ICTUS_UNROLL(4)
    for (uint32_t done = 1; done <= count; done++, p++) {
        const int32_t entering = p->slope, leaving = p[-INTEGRATION].slope;
        energy += (uint32_t)((entering - leaving) * (entering + leaving));
        if (entering <= leaving) {
            trough = ictus_min(energy, trough);
        } else if (energy > top) {
            top = trough = energy;
            due = done + ICTUS_REFRACTORY;
        }
    }
    f->energy = energy, f->top = top, f->trough = trough;
    f->wait = due > 0 ? due - count : 0;
    return due == count;
}

/* The mean of both ends of the interval within AREA_REACH of a sample. */
static int32_t baseline_at(const ictus_qrs_sample *p) {
    int32_t sum = 0;
    ICTUS_UNROLL(4)
    for (int32_t i = 0; i < BASELINE_EDGE; i++) {
        sum += p[i - AREA_REACH].ecg + p[AREA_REACH - i].ecg;
    }
    return sum / (2 * BASELINE_EDGE);
}

static float area_at(const ictus_qrs_sample *p) {
    const int32_t baseline = baseline_at(p);
    int32_t sum = 0;
    ICTUS_UNROLL(8)
    for (int32_t i = -AREA_REACH; i <= AREA_REACH; i++) {
        sum += abs(p[i].ecg - baseline);
    }
    return (float)sum / ICTUS_QRS_RATE_HZ;
}

/* Finds the R peak behind the top that `now` confirms. It keeps the last beat's polarity unless
 * the other is half as large again, so that it does not hop between like R and S waves. */
static ictus_qrs locate_r_peak(ictus_qrs_filter *f, uint32_t now, int8_t polarity) {
    const ictus_qrs_sample *newest = sample_at(f, now);
    const ictus_qrs_sample *first = newest - (ICTUS_REFRACTORY + FILTER_DELAY + INTEGRATION - 1);
    const ictus_qrs_sample *highest = first, *lowest = first;
    int32_t high = first->ecg, low = high, slope = 0;
    ICTUS_UNROLL(6)
    for (const ictus_qrs_sample *p = first; p != first + INTEGRATION; p++) {
        if (p->ecg > high) {
            high = p->ecg, highest = p;
        } else if (p->ecg < low) {
            low = p->ecg, lowest = p;
        }
        slope = p[FILTER_DELAY].slope > slope ? p[FILTER_DELAY].slope : slope;
    }
    const int32_t baseline = baseline_at(first + INTEGRATION / 2);
    const int32_t up = (high - baseline) * (polarity > 0 ? 3 : 2);
    const int32_t down = (baseline - low) * (polarity < 0 ? 3 : 2);
    const bool upright = up == down ? highest < lowest : up > down;
    const ictus_qrs_sample *r = upright ? highest : lowest;
    return (ictus_qrs){
        .beat = {now - (uint32_t)(newest - r), area_at(r)},
        .height = (float)(f->top - f->trough),
        .slope = (int16_t)slope,
        .polarity = upright ? 1 : -1,
    };
}

static void drop_old_beats(ictus_qrs_detector *b, uint32_t span) {
    uint32_t old = 0;
    while (old < b->count && b->now - b->beats[old].at > span) {
        old++;
    }
    if (old > 0) {
        b->count -= old;
        for (uint32_t i = 0; i < b->count; i++) {
            b->beats[i] = b->beats[i + old];
        }
    }
}

static int32_t since_last(const ictus_qrs_search *s, uint32_t at) {
    return (int32_t)(at - s->last.beat.at);
}

static float threshold_of(const ictus_qrs_search *s) {
    return s->noise + 0.25f * (s->signal - s->noise);
}

static void update_level(float *level, float value, float limit, float weight) {
    *level += weight * ((value < limit ? value : limit) - *level);
}

static void accept_beat(ictus_qrs_detector *b, ictus_qrs peak, float weight) {
    ictus_qrs_search *s = &b->search;
    update_level(&s->signal, peak.height, MAX_GROWTH * s->signal, weight);
    if (s->last.height > 0.0f) {
        update_level(&s->interval, (float)since_last(s, peak.beat.at), LONGEST_INTERVAL, 0.125f);
    }
    s->last = peak;
    s->rejected_count = 0;
    if (b->count == ICTUS_MAX_BEATS) {
        drop_old_beats(b, ICTUS_QRS_SPAN);
    }
    b->beats[b->count++] = peak.beat;
    b->found++;
}

/* Whether a peak is tall enough, late enough, and too steep for the last beat's T wave. */
static bool may_be_beat(const ictus_qrs_search *s, const ictus_qrs *peak) {
    const int32_t since = since_last(s, peak->beat.at);
    return peak->height >= MIN_HEIGHT && since >= ICTUS_REFRACTORY &&
           (since >= T_WAVE_REACH || 2 * peak->slope >= s->last.slope);
}

static void classify_peak(ictus_qrs_detector *b, ictus_qrs peak) {
    ictus_qrs_search *s = &b->search;
    const bool possible = may_be_beat(s, &peak);
    if (possible && s->signal > 0.0f && peak.height > threshold_of(s)) {
        accept_beat(b, peak, 0.125f);
        return;
    }
    update_level(&s->noise, peak.height, s->signal, 0.125f);
    if (possible) {
        s->rejected[s->rejected_count++] = peak;
    }
}

static uint32_t highest_rejected(const ictus_qrs_search *s) {
    uint32_t highest = 0;
    for (uint32_t i = 1; i < s->rejected_count; i++) {
        highest = s->rejected[i].height > s->rejected[highest].height ? i : highest;
    }
    return highest;
}

/* While a beat is overdue at `at`, takes the highest rejected peak above half the threshold. */
static void search_back(ictus_qrs_detector *b, uint32_t at) {
    ictus_qrs_search *s = &b->search;
    while (s->signal > 0.0f && s->rejected_count > 0 &&
           (float)since_last(s, at) > 1.66f * s->interval) {
        const uint32_t highest = highest_rejected(s), count = s->rejected_count;
        if (s->rejected[highest].height <= 0.5f * threshold_of(s)) {
            return;
        }
        accept_beat(b, s->rejected[highest], 0.25f);
        for (uint32_t i = highest + 1; i < count; i++) {
            if (may_be_beat(s, &s->rejected[i])) {
                s->rejected[s->rejected_count++] = s->rejected[i];
            }
        }
    }
}

/* The learning phase: takes the levels from the rejected peaks, and classifies those again. */
static void learn_levels(ictus_qrs_detector *b) {
    ictus_qrs_search *s = &b->search;
    const uint32_t count = s->rejected_count;
    s->signal = count > 0 ? 0.5f * s->rejected[highest_rejected(s)].height : 0.0f;
    s->noise = 0.0f;
    s->interval = ICTUS_QRS_RATE_HZ;
    s->rejected_count = 0;
    if (count == 0) {
        /* Begin again, before any peak that is still in the filters. */
        s->last = (ictus_qrs){.beat.at = b->now - ICTUS_QRS_MEMORY - ICTUS_REFRACTORY};
    }
    for (uint32_t i = 0; i < count; i++) {
        classify_peak(b, s->rejected[i]);
    }
}

static void skip_lost_ecg(ictus_qrs_detector *b, uint32_t count) {
    drop_old_beats(b, count < ICTUS_QRS_SPAN ? ICTUS_QRS_SPAN - count : 0);
    b->now += count;
    memset(&b->search, 0, sizeof b->search);
    b->search.last.beat.at = b->now;
}

void ictus_qrs_feed(ictus_qrs_detector *b, const float *ecg, uint32_t count) {
    ictus_qrs_search *s = &b->search;
    if (!ecg && count > 0) {
        skip_lost_ecg(b, count);
        return;
    }
    while (count > 0) {
        /* Stop wherever something may have to be decided. */
        uint32_t taken = ictus_min(count, QRS_BLOCK - b->now % QRS_BLOCK);
        taken = s->filter.wait > 0 ? ictus_min(taken, s->filter.wait) : taken;
        ictus_qrs_sample *next = sample_at(&s->filter, b->now);
        qrs_band_pass(&s->filter, next, ecg, taken);
        b->now += taken, ecg += taken, count -= taken;
        if (integrate(&s->filter, next, taken)) {
            const ictus_qrs peak = locate_r_peak(&s->filter, b->now - 1, s->last.polarity);
            s->filter.top = 0;
            search_back(b, peak.beat.at);
            classify_peak(b, peak);
        }
        if (b->now % QRS_BLOCK == 0 && since_last(s, b->now) > PATIENCE) {
            learn_levels(b);
        }
    }
    drop_old_beats(b, ICTUS_QRS_SPAN);
}
