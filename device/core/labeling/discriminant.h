/* Scores each row by how much it resembles one interval of the history rather than the rest.
 *
 * The evidence captures what seizures have in common. Once one has been found, Fisher's
 * discriminant over all of a row's values captures what sets this one apart, and so finds its faint
 * start and end. */
#ifndef ICTUS_DISCRIMINANT_H
#define ICTUS_DISCRIMINANT_H

#include "labeling/history.h"

/* The score of the interval's mean row. That of the rest's mean is 0. */
#define ICTUS_DISCRIMINANT_LEVEL (3 * ICTUS_EVIDENCE_ONE)

typedef struct {
    float centre[ICTUS_ROW_VALUES];
    float weights[ICTUS_ROW_VALUES];
    float spread[ICTUS_ROW_VALUES][ICTUS_ROW_VALUES]; /* work memory */
} ictus_discriminant;

/* Flagged rows take no part. Returns false if nothing separates the interval from the rest. */
bool ictus_discriminant_fit(ictus_discriminant *d, const ictus_history *history,
                            ictus_interval interval);

float ictus_discriminant_score(const ictus_discriminant *d, const ictus_history *history,
                               uint32_t second);

#endif
