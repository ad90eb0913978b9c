/* How the wearer's signatures adjust a network's log-odds, and how far each may reach.
 *
 * A window's vector is its log-odds and then its embedding. A signature has its radius in place of
 * the log-odds, and pulls the windows inside that radius towards its class. The radius stops short
 * of every reference of the other class, which the model carries, and of the wearer's signatures of
 * that class. Only the strongest pull in each class counts, so lessons never add up, and any subset
 * of them keeps to the same limits. Distances are in the embedding's steps. */
#ifndef ICTUS_ADJUSTMENT_H
#define ICTUS_ADJUSTMENT_H

#include "base/linkage.h"
#include "inference/signatures.h"

#define ICTUS_MAX_REFERENCES 1024 /* in each class */

/* Arrays are indexed by class. The references follow, seizure-free ones first. Each is a vector of
 * int8 with its clearance first: the distance that a radius must keep from it. */
typedef struct {
    float slope;        /* log-odds for each step inside a radius */
    float max_pulls[2]; /* in log-odds */
    uint16_t max_radius;
    uint16_t clearance; /* of the wearer's own seizures */
    uint16_t references[2];
} ictus_adjustment;
ICTUS_WIRE_SIZE(ictus_adjustment, 20);

/* Reads and checks the block, for vectors of this length. Returns NULL if it is not valid. */
ICTUS_PRIVATE const ictus_adjustment *ictus_adjustment_read(ictus_reader *reader, uint32_t length);

/* Returns what to add to a window's log-odds, and reports the nearest signature. */
ICTUS_PRIVATE float ictus_adjustment_of(const ictus_adjustment *adjustment,
                                        const ictus_signatures *set, const int16_t *vector,
                                        ictus_match *match);

/* Gives each of the wearer's signatures the largest radius that is safe, which may be 0. */
ICTUS_PRIVATE void ictus_adjustment_set_radii(const ictus_adjustment *adjustment,
                                              ictus_signatures *set);

static inline int16_t ictus_radius_of(const ictus_signature *signature) {
    return signature->vector[0];
}

#endif
