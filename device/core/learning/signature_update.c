#include "learning/signature_update.h"

#include <string.h>

#include "pipeline/detector.h"

/* A label's ends are uncertain, so windows this close to it are not taken for background. */
#define MARGIN_S 2

/* Which examples, by place, a lesson draws on. */
typedef struct {
    uint8_t inside[ICTUS_EXAMPLES];
    uint8_t around[ICTUS_EXAMPLES]; /* clear of this stretch and of every labelled seizure */
    uint8_t calm[ICTUS_EXAMPLES]; /* around it, and unlikely to be a seizure that went unlabelled */
    uint32_t count;               /* inside */
} selection;

static void choose(const ictus_recorder *recorder, ictus_interval stretch, selection *chosen) {
    const ictus_examples *examples = &recorder->examples;
    const ictus_history *history = &recorder->history;
    memset(chosen, 0, sizeof *chosen);
    const ictus_evidence_baseline baseline = ictus_history_baseline(history);
    int32_t rises = 0;
    for (uint32_t place = 0; place < examples->count; place++) {
        const uint32_t onset_s = examples->places[place].second, end_s = onset_s + ICTUS_ROW_S;
        if (onset_s < history->first) {
            continue;
        }
        if (onset_s >= stretch.onset_s && end_s <= stretch.end_s) {
            chosen->inside[place] = 1;
            chosen->count++;
            rises += ictus_history_delta(history, baseline, onset_s);
        } else if (end_s + MARGIN_S <= stretch.onset_s || onset_s >= stretch.end_s + MARGIN_S) {
            chosen->around[place] =
                !(ictus_history_at(history, onset_s)->flags & ICTUS_ROW_SEIZURE);
        }
    }
    const int32_t level = rises > 0 ? rises / (int32_t)chosen->count : 0;
    for (uint32_t place = 0; place < examples->count; place++) {
        const ictus_example *example = &examples->places[place];
        if (chosen->around[place]) {
            chosen->calm[place] =
                2 * ictus_history_delta(history, baseline, example->second) <= level;
            /* What the evidence and the detector both take for a seizure is no counterexample. */
            chosen->around[place] = chosen->calm[place] || !example->seizure;
        }
    }
}

static void learn(const ictus_recorder *recorder, ictus_signatures *set, const ictus_lesson *lesson,
                  const uint8_t *chosen, bool seizure) {
    const ictus_detector *detector = recorder->pipeline.model.detector;
    const ictus_examples *examples = &recorder->examples;
    const ictus_tag tag = {lesson->number, 1, seizure, (uint8_t)lesson->origin};
    if (detector->learn) {
        detector->learn(set, &(ictus_batch){examples->vectors, chosen, examples->count, tag});
    }
}

static const ictus_label *make_label(ictus_recorder *recorder, const ictus_lesson *lesson,
                                     const selection *chosen) {
    ictus_label *label = memset(recorder->scratch, 0, offsetof(ictus_label, examples));
    label->lesson = lesson->number;
    label->stream = lesson->stream;
    label->stretch = lesson->stretch;
    label->origin = (uint8_t)lesson->origin;
    memcpy(label->channels, recorder->temporal.labels, sizeof label->channels);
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

ictus_update_result ictus_update_signatures(ictus_recorder *recorder, ictus_signatures *set,
                                            const ictus_lesson *lesson) {
    selection chosen;
    choose(recorder, lesson->stretch, &chosen);
    const bool seizure = lesson->origin != ICTUS_ORIGIN_REJECTED;
    const bool said = lesson->origin != ICTUS_ORIGIN_UNCONFIRMED;
    learn(recorder, set, lesson, chosen.inside, seizure);
    if (seizure && said && chosen.count > 0) {
        learn(recorder, set, lesson, chosen.calm, false);
    }
    return (ictus_update_result){chosen.count, said ? make_label(recorder, lesson, &chosen) : NULL};
}
