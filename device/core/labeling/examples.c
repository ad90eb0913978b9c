#include "labeling/examples.h"

#include <string.h>

#define MAX_DOUBLINGS 5
#define SEIZURE_DOUBLINGS 3

/* How many times more densely than the background such windows are kept. */
static uint32_t density(const ictus_example *example, int32_t delta) {
    const int32_t doublings = (delta - 2) * 8 / (3 * ICTUS_EVIDENCE_ONE);
    return 1u << ictus_clamp(doublings, example->seizure ? SEIZURE_DOUBLINGS : 0, MAX_DOUBLINGS);
}

/* The rank of the example that has expired, or else of the one that leaves the smallest gap. */
static uint32_t rank_to_evict(const ictus_examples *examples, const ictus_history *history) {
#define RANKED(rank) (&examples->slots[examples->order[rank]])
    if (RANKED(0)->second < history->first) {
        return 0;
    }
    const ictus_evidence_baseline baseline = ictus_history_baseline(history);
    uint32_t best = 0, min_gap = UINT32_MAX, before = history->first;
    for (uint32_t rank = 0; rank + 1 < examples->count; rank++) {
        const int32_t delta = ictus_history_delta(history, baseline, RANKED(rank)->second);
        const uint32_t gap = (RANKED(rank + 1)->second - before) * density(RANKED(rank), delta);
        if (gap < min_gap) {
            min_gap = gap;
            best = rank;
        }
        before = RANKED(rank)->second;
    }
    return best;
#undef RANKED
}

static uint8_t take_slot(ictus_examples *examples, const ictus_history *history) {
    if (examples->count < examples->capacity) {
        return (uint8_t)examples->count++;
    }
    const uint32_t rank = rank_to_evict(examples, history);
    const uint8_t slot = examples->order[rank];
    memmove(examples->order + rank, examples->order + rank + 1, examples->count - 1 - rank);
    return slot;
}

void ictus_examples_add(ictus_examples *examples, const ictus_history *history,
                        const uint8_t *codes, const int16_t *vector, bool seizure) {
    const uint8_t slot = take_slot(examples, history);
    examples->order[examples->count - 1] = slot;
    ictus_example *example = &examples->slots[slot];
    example->second = history->end - 1;
    example->seizure = seizure;
    example->reserved = 0;
    memcpy(example->codes, codes, sizeof example->codes);
    memcpy(examples->vectors + slot * examples->length, vector, examples->length * sizeof *vector);
}
