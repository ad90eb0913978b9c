#include "inference/signatures.h"

#include <math.h>
#include <string.h>

const ictus_signatures *ictus_signatures_read(ictus_reader *reader) {
    const ictus_signatures *set = ictus_take(reader, 1, sizeof *set);
    if (!set || set->length > ICTUS_MAX_VECTOR || set->length % 2 != 0 ||
        set->count > set->capacity || !ictus_take(reader, set->count, ictus_signature_size(set))) {
        return NULL;
    }
    for (uint32_t i = 0; i < set->count; i++) {
        const ictus_tag tag = ictus_signature_at(set, i)->tag;
        if (tag.seizure > 1 || tag.weight == 0 ||
            !ictus_within(tag.origin, ICTUS_ORIGIN_SYNTHETIC, ICTUS_ORIGIN_UNCONFIRMED)) {
            return NULL;
        }
    }
    return set;
}

uint32_t ictus_signatures_count(const ictus_signatures *set, bool seizure) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < set->count; i++) {
        count += ictus_signature_at(set, i)->tag.seizure == seizure;
    }
    return count;
}

void ictus_signatures_put(ictus_signatures *set, uint32_t index, ictus_tag tag,
                          const int16_t *vector) {
    ictus_signature *signature = ictus_signature_at(set, index);
    signature->tag = tag;
    memmove(signature->vector, vector, set->length * sizeof *vector);
    if (index == set->count) {
        set->count++;
    }
}

uint32_t ictus_squared_distance(const int16_t *a, const int16_t *b, uint32_t length) {
    uint64_t sum = 0;
    for (uint32_t i = 0; i < length; i++) {
        /* The square of any difference of two int16 is exact modulo 2^32. */
        const uint32_t difference = (uint32_t)(a[i] - b[i]);
        sum += difference * difference;
    }
    return sum < UINT32_MAX ? (uint32_t)sum : UINT32_MAX;
}

ictus_match ictus_match_of(const ictus_signatures *set, uint32_t index, uint32_t squared_distance) {
    const ictus_tag tag = ictus_signature_at(set, index)->tag;
    return (ictus_match){(uint16_t)index, tag.seizure, tag.origin, tag.lesson,
                         sqrtf((float)squared_distance)};
}
