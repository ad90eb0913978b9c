#include "labeling/examples.h"

#include <string.h>

#define MAX_DOUBLINGS 5
#define SEIZURE_DOUBLINGS 3

/* Returns the gap that dropping a window would leave, times how much more densely than the
 * background such windows are kept. */
static uint32_t weighted_gap(const ictus_examples *examples, const ictus_history *history,
                             uint32_t second, bool seizure, uint32_t gap_s) {
    const int32_t delta = ictus_history_delta(history, examples->baseline, second);
    const int32_t doublings = (delta - 2) * 8 / (3 * ICTUS_EVIDENCE_ONE);
    return ictus_min(gap_s, UINT16_MAX)
           << ictus_clamp(doublings, seizure ? SEIZURE_DOUBLINGS : 0, MAX_DOUBLINGS);
}

static ictus_example *ranked(const ictus_examples *examples, uint32_t rank) {
    return &examples->slots[examples->order[rank]];
}

/* The rank of the example that has expired, or else of the one that leaves the smallest gap. */
static uint32_t rank_to_evict(ictus_examples *examples, const ictus_history *history) {
    if (ranked(examples, 0)->second < history->first) {
        return 0;
    }
    examples->baseline = ictus_history_baseline(history);
    examples->min_gap = UINT32_MAX;
    uint32_t best = 0, before = history->first;
    for (uint32_t rank = 0; rank < examples->count; rank++) {
        const ictus_example *example = ranked(examples, rank);
        const uint32_t after =
            rank + 1 < examples->count ? ranked(examples, rank + 1)->second : history->end - 1;
        const uint32_t gap =
            weighted_gap(examples, history, example->second, example->seizure, after - before);
        if (gap < examples->min_gap) {
            examples->min_gap = gap;
            best = rank;
        }
        before = example->second;
    }
    return best;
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

ictus_example *ictus_examples_offer(ictus_examples *examples, const ictus_history *history,
                                    const int16_t *vector, bool seizure) {
    const uint32_t second = history->end - 1;
    if (examples->count == examples->capacity) {
        const uint32_t gap_s = second + 1 - ranked(examples, examples->count - 1)->second;
        if (weighted_gap(examples, history, second, seizure, gap_s) < examples->min_gap) {
            return NULL;
        }
    }
    const uint8_t slot = take_slot(examples, history);
    examples->order[examples->count - 1] = slot;
    memcpy(examples->vectors + slot * examples->length, vector, examples->length * sizeof *vector);
    ictus_example *example = &examples->slots[slot];
    example->second = second;
    example->seizure = seizure;
    example->reserved = 0;
    return example;
}
