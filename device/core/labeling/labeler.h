/* Finds a seizure in the history, given the wearer's usual length. docs/reference/learning.md
 * describes both searches. Neither changes the history, and the time of each is linear in it. */
#ifndef ICTUS_LABELER_H
#define ICTUS_LABELER_H

#include "labeling/history.h"

#define ICTUS_MIN_SEIZURE_S 4
#define ICTUS_MAX_SEIZURE_S 1800

typedef struct {
    ictus_interval interval; /* the best candidate; empty if there is too little signal for one */
    bool stands_out;         /* enough to be taken for a seizure */
} ictus_search_result;

/* The scratch memory, aligned to 4, that each search needs for this many rows. */
uint32_t ictus_search_fitted_scratch_size(uint32_t rows);
uint32_t ictus_search_published_scratch_size(uint32_t rows);

/* Fits a seizure's own start and end, with its middle inside `within`. Skips rows that are faulty
 * or labelled already. */
ictus_search_result ictus_search_fitted(const ictus_history *history, uint32_t usual_s,
                                        ictus_interval within, void *scratch);

/* The search of Pascual, Aminifar and Atienza, whose answer is always `usual_s` long and always
 * stands out. */
ictus_search_result ictus_search_published(const ictus_history *history, uint32_t usual_s,
                                           void *scratch);

#endif
