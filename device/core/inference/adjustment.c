#include "inference/adjustment.h"

#include "base/floats.h"

const ictus_adjustment *ictus_adjustment_read(ictus_reader *reader, uint32_t length) {
    const ictus_adjustment *block = ictus_take(reader, 1, sizeof *block);
    const bool valid =
        block && ictus_is_moderate(block->slope) && ictus_is_moderate(block->max_pulls[0]) &&
        ictus_is_moderate(block->max_pulls[1]) && block->max_radius <= INT16_MAX &&
        ictus_max(block->references[0], block->references[1]) <= ICTUS_MAX_REFERENCES &&
        ictus_take(reader, (uint32_t)block->references[0] + block->references[1], length);
    return valid ? block : NULL;
}

static uint32_t embedding_distance(const ictus_signatures *set, const int16_t *a,
                                   const int16_t *b) {
    return ictus_squared_distance(a + 1, b + 1, set->length - 1u);
}

float ictus_adjustment_of(const ictus_adjustment *adjustment, const ictus_signatures *set,
                          const int16_t *vector, ictus_match *match) {
    uint32_t nearest = 0, min_distance = UINT32_MAX;
    float depths[2] = {0.0f, 0.0f};
    for (uint32_t i = 0; i < set->count; i++) {
        const ictus_signature *signature = ictus_signature_at(set, i);
        const uint32_t distance = embedding_distance(set, signature->vector, vector);
        if (distance < min_distance) {
            min_distance = distance;
            nearest = i;
        }
        const float depth = (float)ictus_radius_of(signature) - sqrtf((float)distance);
        if (depth > depths[signature->tag.seizure]) {
            depths[signature->tag.seizure] = depth;
        }
    }
    *match = ictus_match_of(set, nearest, min_distance);
    const float pull = adjustment->slope * (depths[1] - depths[0]), *most = adjustment->max_pulls;
    return pull > most[1] ? most[1] : pull < -most[0] ? -most[0] : pull;
}

/* The lower of `radius` and what a vector at this squared distance leaves, in whole steps. */
static int32_t limit_radius(int32_t radius, uint32_t distance, int32_t clearance) {
    const int32_t room = (int32_t)sqrtf((float)distance) - clearance;
    return room < radius ? room : radius;
}

static int32_t radius_among_references(const ictus_adjustment *adjustment,
                                       const ictus_signature *signature, uint32_t length) {
    const bool other = !signature->tag.seizure;
    const int8_t *reference =
        (const int8_t *)(adjustment + 1) + other * adjustment->references[0] * length;
    int32_t radius = adjustment->max_radius;
    for (uint32_t i = 0; i < adjustment->references[other]; i++, reference += length) {
        uint32_t distance = 0;
        for (uint32_t at = 1; at < length; at++) {
            const int32_t difference =
                ictus_clamp(signature->vector[at] - reference[at], -511, 511);
            distance += (uint32_t)(difference * difference);
        }
        radius = limit_radius(radius, distance, reference[0]);
    }
    return radius;
}

/* Whether `limiter`, of the other class, bounds the radius of `signature`. An unconfirmed alarm may
 * be false, and a rejection may be a mistake, so neither takes from a seizure that the wearer has
 * already reported. */
static bool limits(const ictus_signature *limiter, const ictus_signature *signature) {
    const ictus_tag by = limiter->tag, of = signature->tag;
    if (by.origin != ICTUS_ORIGIN_REJECTED) {
        return by.origin > ICTUS_ORIGIN_TRAINING && by.origin != ICTUS_ORIGIN_UNCONFIRMED;
    }
    const bool came_first = of.origin != ICTUS_ORIGIN_RECORDING && by.lesson < of.lesson;
    return ictus_radius_of(limiter) > 0 && (came_first || of.origin == ICTUS_ORIGIN_UNCONFIRMED);
}

/* The seizure-free class goes first, because a rejection with no radius limits nothing. */
void ictus_adjustment_set_radii(const ictus_adjustment *adjustment, ictus_signatures *set) {
    for (uint32_t seizure = 0; seizure < 2; seizure++) {
        for (uint32_t i = 0; i < set->count; i++) {
            ictus_signature *signature = ictus_signature_at(set, i);
            if (signature->tag.seizure != seizure ||
                signature->tag.origin <= ICTUS_ORIGIN_TRAINING) {
                continue;
            }
            int32_t radius = radius_among_references(adjustment, signature, set->length);
            for (uint32_t j = 0; j < set->count; j++) {
                const ictus_signature *other = ictus_signature_at(set, j);
                if (other->tag.seizure != seizure && limits(other, signature)) {
                    radius = limit_radius(radius,
                                          embedding_distance(set, other->vector, signature->vector),
                                          seizure ? 0 : adjustment->clearance);
                }
            }
            signature->vector[0] = (int16_t)ictus_clamp(radius, 0, INT16_MAX);
        }
    }
}
