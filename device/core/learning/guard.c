#include "learning/guard.h"

#include <string.h>

#include "base/floats.h"
#include "inference/adjustment.h"

/* A lesson counts as applied if this share of its windows get its class. */
#define APPLIED_PERCENT 75

/* A model with no references is tested on weakened seizures: each seizure signature, moved this
 * far towards the model's nearest seizure-free one. */
#define WEAKENING 0.375f
#define MAX_TESTED 256 /* of the model's own signatures, evenly spread */

static bool is_seizure(const ictus_model *model, const int16_t *vector, uint16_t threshold) {
    ictus_match match;
    return model->detector->score(model, vector, &match) > threshold;
}

static void weaken(const ictus_signatures *own, const int16_t *seizure, int16_t *weakened) {
    const int16_t *nearest = seizure;
    uint32_t min_distance = UINT32_MAX;
    for (uint32_t i = 0; i < own->count; i++) {
        const ictus_signature *signature = ictus_signature_at(own, i);
        const uint32_t distance = ictus_squared_distance(signature->vector, seizure, own->length);
        if (!signature->tag.seizure && distance < min_distance) {
            min_distance = distance;
            nearest = signature->vector;
        }
    }
    for (uint32_t i = 0; i < own->length; i++) {
        const float value = (float)seizure[i] + WEAKENING * (float)(nearest[i] - seizure[i]);
        weakened[i] = ictus_round(value, INT16_MIN, INT16_MAX);
    }
}

static bool is_found_weakened(const ictus_model *model, const ictus_model *updated,
                              const ictus_signature *signature) {
    int16_t weakened[ICTUS_MAX_VECTOR];
    weaken(model->signatures, signature->vector, weakened);
    return is_seizure(updated, weakened, model->alarm->threshold);
}

/* How many of the model's seizures and the wearer's are found when weakened. */
static uint32_t weakened_seizures_found(const ictus_model *model, const ictus_model *updated) {
    const ictus_signatures *own = model->signatures, *learned = updated->signatures;
    uint32_t found = 0;
    for (uint32_t i = 0; i < own->count; i += 1 + own->count / (MAX_TESTED + 1u)) {
        const ictus_signature *signature = ictus_signature_at(own, i);
        found += signature->tag.seizure && is_found_weakened(model, updated, signature);
    }
    for (uint32_t i = 0; i < learned->count; i++) {
        const ictus_signature *signature = ictus_signature_at(learned, i);
        const ictus_tag tag = signature->tag;
        found += tag.seizure &&
                 ictus_within(tag.origin, ICTUS_ORIGIN_RECORDING, ICTUS_ORIGIN_CONFIRMED) &&
                 is_found_weakened(model, updated, signature);
    }
    return found;
}

static bool has_radius(const ictus_signatures *set, ictus_tag lesson) {
    bool found = false;
    for (uint32_t i = 0; i < set->count; i++) {
        const ictus_signature *signature = ictus_signature_at(set, i);
        const ictus_tag tag = signature->tag;
        found |= tag.lesson == lesson.lesson && tag.origin == lesson.origin &&
                 tag.seizure == lesson.seizure && ictus_radius_of(signature) > 0;
    }
    return found;
}

static bool mostly_corrected(const ictus_model *updated, const ictus_batch *batches, uint32_t count,
                             uint16_t threshold) {
    const bool seizure = batches->tag.seizure;
    uint32_t windows = 0, right = 0;
    for (const ictus_batch *batch = batches; batch != batches + count; batch++) {
        for (uint32_t i = 0; i < batch->count; i++) {
            if (batch->chosen[i] && batch->tag.seizure == seizure) {
                const int16_t *vector = batch->vectors + i * updated->signatures->length;
                windows++;
                right += is_seizure(updated, vector, threshold) == seizure;
            }
        }
    }
    return 100 * right >= APPLIED_PERCENT * windows;
}

ictus_verdict ictus_guard_learn(const ictus_model *model, ictus_signatures *set,
                                const ictus_batch *batches, uint32_t count, uint16_t threshold) {
    const ictus_detector *detector = model->detector;
    if (!detector->learn) {
        return ICTUS_VERDICT_NO_SIGNATURES;
    }
    ictus_model updated = *model;
    updated.signatures = set;
    const bool checks_weakly = !detector->set_radii && !batches->tag.seizure;
    const uint32_t found_before = checks_weakly ? weakened_seizures_found(model, &updated) : 0;
    for (uint32_t i = 0; i < count; i++) {
        detector->learn(set, &batches[i]);
    }
    if (checks_weakly) {
        return weakened_seizures_found(model, &updated) < found_before
                   ? ICTUS_VERDICT_LABEL_ONLY
                   : ICTUS_VERDICT_WEAKLY_CHECKED;
    }
    if (!detector->set_radii) {
        return ICTUS_VERDICT_UNCHECKED;
    }
    detector->set_radii(model, set);
    if (!has_radius(set, batches->tag)) {
        return ICTUS_VERDICT_LABEL_ONLY;
    }
    return mostly_corrected(&updated, batches, count, threshold) ? ICTUS_VERDICT_APPLIED
                                                                 : ICTUS_VERDICT_LIMITED;
}

/* A model's own signatures have an earlier origin, or no lesson. */
static bool is_from_board(ictus_tag tag) {
    return tag.origin > ICTUS_ORIGIN_RECORDING && tag.lesson > 0;
}

/* Whether to restore one of the model's own signatures. Lessons evict those from training. One from
 * a recording may live on in a merged signature, so it only refills an empty class. */
static bool should_restore(const ictus_signatures *own, const ictus_signatures *set,
                           const ictus_signature *signature) {
    const ictus_tag tag = signature->tag;
    for (uint32_t i = 0; i < set->count; i++) {
        const ictus_signature *kept = ictus_signature_at(set, i);
        const bool replaces = tag.origin == ICTUS_ORIGIN_SYNTHETIC && kept->tag.seizure &&
                              kept->tag.origin > ICTUS_ORIGIN_TRAINING;
        if (replaces || memcmp(kept, signature, ictus_signature_size(set)) == 0) {
            return false;
        }
    }
    const uint32_t room =
        tag.origin > ICTUS_ORIGIN_TRAINING
            ? 1
            : ictus_max(set->capacity / 2u, ictus_signatures_count(own, tag.seizure));
    return set->count < set->capacity && ictus_signatures_count(set, tag.seizure) < room;
}

bool ictus_guard_withdraw(const ictus_model *model, ictus_signatures *set, uint32_t lesson) {
    const ictus_signatures *own = model->signatures;
    const uint32_t count = set->count;
    bool has_others = false;
    set->count = 0;
    for (uint32_t i = 0; i < count; i++) {
        const ictus_signature *signature = ictus_signature_at(set, i);
        if (!is_from_board(signature->tag) || signature->tag.lesson != lesson) {
            has_others |= is_from_board(signature->tag);
            ictus_signatures_put(set, set->count, signature->tag, signature->vector);
        }
    }
    if (set->count == count) {
        return false;
    }
    for (uint32_t i = 0; i < own->count; i++) {
        const ictus_signature *signature = ictus_signature_at(own, i);
        if (should_restore(own, set, signature)) {
            ictus_signatures_put(set, set->count, signature->tag, signature->vector);
        }
    }
    if (!has_others || !ictus_model_accept(model, set, ictus_signatures_size(set, set->count))) {
        memcpy(set, own, ictus_signatures_size(own, own->count));
    } else if (model->detector->set_radii) {
        model->detector->set_radii(model, set);
    }
    return true;
}
