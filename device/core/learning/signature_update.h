/* Updates the signatures and builds a label from an interval of a recorder's examples, in RAM
 * only. */
#ifndef ICTUS_SIGNATURE_UPDATE_H
#define ICTUS_SIGNATURE_UPDATE_H

#include "labeling/label.h"
#include "labeling/recorder.h"
#include "learning/guard.h"

typedef struct {
    uint32_t number, stream;
    ictus_interval interval;
    ictus_origin origin; /* the interval is a seizure unless this is ICTUS_ORIGIN_REJECTED */
} ictus_lesson;

typedef struct {
    uint32_t windows; /* examples inside the interval */
    ictus_verdict verdict;
    /* Inside the recorder's scratch memory. NULL for an unconfirmed alarm. */
    const ictus_label *label;
} ictus_update_result;

/* The recorder has a history. `set` is its signatures, with room for their capacity, and changes if
 * the detector learns. `model` and the verdict are as in ictus_guard_learn. */
ictus_update_result ictus_update_signatures(ictus_recorder *recorder, const ictus_model *model,
                                            ictus_signatures *set, const ictus_lesson *lesson);

#endif
