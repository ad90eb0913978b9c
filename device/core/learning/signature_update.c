#include "learning/signature_update.h"

#include <string.h>

/* A label's ends are uncertain, so windows this close to it are not taken for background. */
#define MARGIN_S 2

/* Which examples, by slot, a lesson draws on. */
typedef struct {
    uint8_t inside[ICTUS_EXAMPLES];
    uint8_t around[ICTUS_EXAMPLES];       /* clear of this interval and of every labelled seizure */
    uint8_t seizure_free[ICTUS_EXAMPLES]; /* around it, and unlikely to be an unlabelled seizure */
    uint32_t count;                       /* inside */
} example_selection;

static void select_examples(const ictus_recorder *recorder, ictus_interval interval,
                            example_selection *chosen) {
    const ictus_examples *examples = &recorder->examples;
    const ictus_history *history = &recorder->history;
    memset(chosen, 0, sizeof *chosen);
    const ictus_evidence_baseline baseline = ictus_history_baseline(history);
    int32_t deltas = 0;
    for (uint32_t slot = 0; slot < examples->count; slot++) {
        const uint32_t onset_s = examples->slots[slot].second, end_s = onset_s + ICTUS_ROW_S;
        if (onset_s < history->first) {
            continue;
        }
        if (onset_s >= interval.onset_s && end_s <= interval.end_s) {
            chosen->inside[slot] = 1;
            chosen->count++;
            deltas += ictus_history_delta(history, baseline, onset_s);
        } else if (end_s + MARGIN_S <= interval.onset_s || onset_s >= interval.end_s + MARGIN_S) {
            chosen->around[slot] = !(ictus_history_at(history, onset_s)->flags & ICTUS_ROW_SEIZURE);
        }
    }
    const int32_t level = deltas > 0 ? deltas / (int32_t)chosen->count : 0;
    for (uint32_t slot = 0; slot < examples->count; slot++) {
        const ictus_example *example = &examples->slots[slot];
        if (chosen->around[slot]) {
            chosen->seizure_free[slot] =
                2 * ictus_history_delta(history, baseline, example->second) <= level;
            /* What the evidence and the detector both take for a seizure is no counterexample. */
            chosen->around[slot] = chosen->seizure_free[slot] || !example->seizure;
        }
    }
}

static ictus_batch batch_of(const ictus_examples *examples, const ictus_lesson *lesson,
                            const uint8_t *chosen, bool seizure) {
    const ictus_tag tag = {lesson->number, 1, seizure, (uint8_t)lesson->origin};
    return (ictus_batch){examples->vectors, chosen, examples->count, tag};
}

static const ictus_label *make_label(ictus_recorder *recorder, const ictus_lesson *lesson,
                                     const example_selection *chosen, ictus_verdict verdict) {
    ictus_label *label = memset(recorder->scratch, 0, offsetof(ictus_label, examples));
    label->lesson = lesson->number;
    label->stream = lesson->stream;
    label->interval = lesson->interval;
    label->origin = (uint8_t)lesson->origin;
    label->verdict = (uint8_t)verdict;
    memcpy(label->channels, recorder->temporal.names, sizeof label->channels);
    const ictus_examples *examples = &recorder->examples;
    if (lesson->origin == ICTUS_ORIGIN_REJECTED) {
        ictus_label_take(label, examples, chosen->inside, false, ICTUS_REJECTION_EXAMPLES);
    } else {
        ictus_label_take(label, examples, chosen->inside, true, ICTUS_SEIZURE_EXAMPLES / 2);
        ictus_label_take(label, examples, chosen->around, false,
                         ICTUS_SEIZURE_EXAMPLES - (uint32_t)label->count);
    }
    return label;
}

ictus_update_result ictus_update_signatures(ictus_recorder *recorder, const ictus_model *model,
                                            ictus_signatures *set, const ictus_lesson *lesson) {
    example_selection chosen;
    select_examples(recorder, lesson->interval, &chosen);
    const bool seizure = lesson->origin != ICTUS_ORIGIN_REJECTED;
    const bool confirmed = lesson->origin != ICTUS_ORIGIN_UNCONFIRMED;
    const ictus_batch batches[] = {
        batch_of(&recorder->examples, lesson, chosen.inside, seizure),
        batch_of(&recorder->examples, lesson, chosen.seizure_free, false)};
    const bool has_background = seizure && confirmed && chosen.count > 0;
    const ictus_verdict verdict = ictus_guard_learn(model, set, batches, 1u + has_background,
                                                    ictus_recorder_threshold(recorder));
    return (ictus_update_result){chosen.count, verdict,
                                 confirmed ? make_label(recorder, lesson, &chosen, verdict) : NULL};
}
