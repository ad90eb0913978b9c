#include "inference/clustering.h"

#include "base/floats.h"

#define LESSON_SIGNATURES 8

/* Without a limit, years of lessons would outweigh any new one. */
#define MAX_WEIGHT 64

#define NO_INDEX UINT32_MAX

bool ictus_can_cluster(const ictus_signatures *set) {
    const int32_t each = set->capacity / 2;
    return set->length <= ICTUS_MAX_EMBEDDING && set->capacity <= ICTUS_MAX_CLUSTERS &&
           ictus_within((int32_t)ictus_signatures_count(set, false), 1, each) &&
           ictus_within((int32_t)ictus_signatures_count(set, true), 1, each);
}

static float merging_cost(const ictus_signature *a, ictus_tag tag, const int16_t *vector,
                          uint32_t length) {
    const float one = a->tag.weight, other = tag.weight;
    return one * other / (one + other) * (float)ictus_squared_distance(a->vector, vector, length);
}

/* The result keeps the tag of the heavier part, or of the new one if they weigh the same. */
static void merge_signature(ictus_signature *into, ictus_tag tag, const int16_t *vector,
                            uint32_t length) {
    const uint32_t weight = (uint32_t)into->tag.weight + tag.weight;
    const float share = (float)tag.weight / (float)weight;
    for (uint32_t i = 0; i < length; i++) {
        const float mean = (float)into->vector[i] + share * (float)(vector[i] - into->vector[i]);
        into->vector[i] = ictus_round(mean, INT16_MIN, INT16_MAX);
    }
    if (tag.weight >= into->tag.weight) {
        into->tag = tag;
    }
    into->tag.weight = (uint16_t)(weight < MAX_WEIGHT ? weight : MAX_WEIGHT);
}

/* The board's lessons come after every recording. */
static uint32_t board_lesson(ictus_tag tag) {
    return tag.origin == ICTUS_ORIGIN_RECORDING ? 0 : tag.lesson;
}

/* Leaves one signature, at `index`, in place of that one and this one. */
static void combine(ictus_signatures *set, uint32_t index, ictus_tag tag, const int16_t *vector) {
    ictus_signature *into = ictus_signature_at(set, index);
    if (board_lesson(tag) == board_lesson(into->tag)) {
        merge_signature(into, tag, vector, set->length);
    } else if (board_lesson(tag) > board_lesson(into->tag)) {
        ictus_signatures_put(set, index, tag, vector);
    }
}

/* Adds a signature to a full class, by combining the cheapest pair. */
static void insert_by_merging(ictus_signatures *set, ictus_tag tag, const int16_t *vector) {
    uint32_t kept = NO_INDEX, freed = NO_INDEX;
    float min_cost = INFINITY;
    for (uint32_t i = 0; i < set->count; i++) {
        const ictus_signature *a = ictus_signature_at(set, i);
        if (a->tag.seizure != tag.seizure) {
            continue;
        }
        float cost = merging_cost(a, tag, vector, set->length);
        if (cost < min_cost) {
            min_cost = cost, kept = i, freed = NO_INDEX;
        }
        for (uint32_t j = 0; j < i; j++) {
            const ictus_signature *b = ictus_signature_at(set, j);
            if (b->tag.seizure == tag.seizure &&
                (cost = merging_cost(a, b->tag, b->vector, set->length)) < min_cost) {
                min_cost = cost, kept = i, freed = j;
            }
        }
    }
    if (freed == NO_INDEX) {
        combine(set, kept, tag, vector);
        return;
    }
    const ictus_signature *absorbed = ictus_signature_at(set, freed);
    combine(set, kept, absorbed->tag, absorbed->vector);
    ictus_signatures_put(set, freed, tag, vector);
}

static void insert_signature(ictus_signatures *set, ictus_tag tag, const int16_t *vector) {
    if (ictus_signatures_count(set, tag.seizure) < set->capacity / 2u) {
        ictus_signatures_put(set, set->count, tag, vector);
        return;
    }
    for (uint32_t i = 0; i < set->count; i++) {
        const ictus_tag old = ictus_signature_at(set, i)->tag;
        if (old.seizure == tag.seizure && old.origin <= ICTUS_ORIGIN_TRAINING) {
            ictus_signatures_put(set, i, tag, vector);
            return;
        }
    }
    insert_by_merging(set, tag, vector);
}

static void drop_synthetic_seizures(ictus_signatures *set) {
    const uint32_t count = set->count;
    set->count = 0;
    for (uint32_t i = 0; i < count; i++) {
        const ictus_signature *signature = ictus_signature_at(set, i);
        if (!signature->tag.seizure || signature->tag.origin != ICTUS_ORIGIN_SYNTHETIC) {
            ictus_signatures_put(set, set->count, signature->tag, signature->vector);
        }
    }
}

void ictus_cluster(ictus_signatures *set, const ictus_batch *batch) {
    struct {
        ictus_signatures set;
        uint8_t room[LESSON_SIGNATURES][sizeof(ictus_tag) + ICTUS_MAX_EMBEDDING * sizeof(int16_t)];
    } lesson;
    lesson.set = (ictus_signatures){.length = set->length, .capacity = 2 * LESSON_SIGNATURES};
    for (uint32_t i = 0; i < batch->count; i++) {
        if (batch->chosen[i]) {
            insert_signature(&lesson.set, batch->tag, batch->vectors + i * set->length);
        }
    }
    if (batch->tag.seizure && lesson.set.count > 0) {
        drop_synthetic_seizures(set);
    }
    for (uint32_t i = 0; i < lesson.set.count; i++) {
        const ictus_signature *signature = ictus_signature_at(&lesson.set, i);
        insert_signature(set, signature->tag, signature->vector);
    }
}
