/* Applies a lesson to the signatures only as far as is safe, and takes one back out. Both work in
 * RAM. `model` has its own signatures, and `set` is a copy with room for their capacity. */
#ifndef ICTUS_GUARD_H
#define ICTUS_GUARD_H

#include "pipeline/model.h"

/* What became of a lesson. The values travel in replies and are stored, so they never change. */
typedef enum {
    ICTUS_VERDICT_UNCHECKED = 0,      /* applied, with nothing to check it against */
    ICTUS_VERDICT_APPLIED = 1,        /* most of its windows now get its class */
    ICTUS_VERDICT_LIMITED = 2,        /* applied, but too many of them do not */
    ICTUS_VERDICT_LABEL_ONLY = 3,     /* no part of it is safe */
    ICTUS_VERDICT_NO_SIGNATURES = 4,  /* the detector does not learn */
    ICTUS_VERDICT_WEAKLY_CHECKED = 5, /* applied, after a check against the signatures alone */
} ictus_verdict;

static inline bool ictus_verdict_held_back(ictus_verdict verdict) {
    return verdict == ICTUS_VERDICT_LIMITED || verdict == ICTUS_VERDICT_LABEL_ONLY;
}

/* Learns a lesson's batches, of which there is at least one. The first has the class that the
 * lesson teaches, and any of the other class are its background. `threshold` is the alarm rule's.
 * After ICTUS_VERDICT_LABEL_ONLY the caller must put the earlier set back. */
ictus_verdict ictus_guard_learn(const ictus_model *model, ictus_signatures *set,
                                const ictus_batch *batches, uint32_t count, uint16_t threshold);

/* Removes the signatures of a board's lesson, and restores those of the model's own that there is
 * then room for. Returns false, and changes nothing, if the lesson has none. */
bool ictus_guard_withdraw(const ictus_model *model, ictus_signatures *set, uint32_t lesson);

#endif
