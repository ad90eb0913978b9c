/* Scores each row by how much it resembles one stretch of the history rather than the rest.
 *
 * The evidence knows what seizures have in common. Once one has been found, Fisher's discriminant
 * of all that the rows hold knows what sets this one apart, and so sees its faint start and end. */
#ifndef ICTUS_DISCRIMINANT_H
#define ICTUS_DISCRIMINANT_H

#include "labeling/history.h"

/* The score of the stretch's mean row. That of the rest's mean is 0. */
#define ICTUS_DISCRIMINANT_LEVEL (3 * ICTUS_EVIDENCE_ONE)

typedef struct {
    float centre[ICTUS_ROW_VALUES];
    float weights[ICTUS_ROW_VALUES];
    float spread[ICTUS_ROW_VALUES][ICTUS_ROW_VALUES]; /* work memory */
} ictus_discriminant;

/* Flagged rows take no part. Returns false if nothing tells the stretch from the rest. */
bool ictus_discriminant_fit(ictus_discriminant *d, const ictus_history *history,
                            ictus_interval stretch);

float ictus_discriminant_score(const ictus_discriminant *d, const ictus_history *history,
                               uint32_t second);

#endif
