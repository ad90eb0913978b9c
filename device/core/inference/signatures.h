/* Signatures: vectors of known class, by which a detector classifies a window. Lessons update them.
 *
 * A set has one layout in a model, in RAM and in flash: this header, and then its signatures. */
#ifndef ICTUS_SIGNATURES_H
#define ICTUS_SIGNATURES_H

#include "base/reader.h"

#define ICTUS_MAX_VECTOR 256

typedef enum {
    ICTUS_ORIGIN_NONE = 0,
    ICTUS_ORIGIN_SYNTHETIC = 1,  /* a generated seizure */
    ICTUS_ORIGIN_TRAINING = 2,   /* a window that the model was trained on */
    ICTUS_ORIGIN_RECORDING = 3,  /* the wearer's annotated recording, on the desktop */
    ICTUS_ORIGIN_PRESS = 4,      /* a seizure found after "I had a seizure" */
    ICTUS_ORIGIN_CONFIRMED = 5,  /* an alarm that was right */
    ICTUS_ORIGIN_REJECTED = 6,   /* an alarm that was wrong */
    ICTUS_ORIGIN_UNCONFIRMED = 7 /* an unanswered alarm */
} ictus_origin;

typedef struct {
    uint16_t length; /* values in a vector; even */
    uint16_t count;
    uint16_t capacity;
    uint16_t reserved;
    uint32_t random; /* the state of the generator that picks what to evict */
} ictus_signatures;
ICTUS_WIRE_SIZE(ictus_signatures, 12);

typedef struct {
    uint32_t lesson; /* the number of the lesson that added it, or 0 */
    uint16_t weight; /* the number of windows merged into it */
    uint8_t seizure; /* 0 or 1 */
    uint8_t origin;  /* an ictus_origin */
} ictus_tag;
ICTUS_WIRE_SIZE(ictus_tag, 8);

typedef struct {
    ictus_tag tag;
    int16_t vector[];
} ictus_signature;

/* The signature behind a decision. All zero if there is none. */
typedef struct {
    uint16_t index;
    uint8_t seizure, origin;
    uint32_t lesson;
    float distance; /* Euclidean, in the vectors' units */
} ictus_match;
ICTUS_WIRE_SIZE(ictus_match, 12);

/* Windows to learn from, all of one class. */
typedef struct {
    const int16_t *vectors; /* [count][length] */
    const uint8_t *chosen;  /* [count]; only those that are not 0 take part */
    uint32_t count;
    ictus_tag tag; /* with a weight of 1 */
} ictus_batch;

/* Reads a set and checks its sizes and tags. Returns NULL if it is not valid. */
const ictus_signatures *ictus_signatures_read(ictus_reader *reader);

static inline uint32_t ictus_signature_size(const ictus_signatures *set) {
    return (uint32_t)sizeof(ictus_tag) + set->length * (uint32_t)sizeof(int16_t);
}

/* The bytes that the set takes with `count` signatures in it. */
static inline uint32_t ictus_signatures_size(const ictus_signatures *set, uint32_t count) {
    return (uint32_t)sizeof *set + count * ictus_signature_size(set);
}

/* Like strchr, this is as writable as the set is. */
static inline ictus_signature *ictus_signature_at(const ictus_signatures *set, uint32_t index) {
    return (ictus_signature *)((uintptr_t)set + ictus_signatures_size(set, index));
}

/* Whether this is the empty set of a detector that does not learn. */
static inline bool ictus_signatures_unused(const ictus_signatures *set) {
    return set->length == 0 && set->capacity == 0;
}

/* How many signatures the class has. */
uint32_t ictus_signatures_count(const ictus_signatures *set, bool seizure);

/* Overwrites a signature, or appends one if `index` is the set's count. */
void ictus_signatures_put(ictus_signatures *set, uint32_t index, ictus_tag tag,
                          const int16_t *vector);

/* Saturates at UINT32_MAX. */
uint32_t ictus_squared_distance(const int16_t *a, const int16_t *b, uint32_t length);

ictus_match ictus_match_of(const ictus_signatures *set, uint32_t index, uint32_t squared_distance);

#endif
