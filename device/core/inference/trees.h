/* Decision trees that vote on a vector of any length. protocol/SPEC.md gives their bytes.
 *
 * emlearn runs them. It indexes features with an int8, so the trees come in subforests, each with a
 * map from its own 127 features at most to their indices in the vector. */
#ifndef ICTUS_TREES_H
#define ICTUS_TREES_H

#include "base/reader.h"
#include "inference/score.h"

#define ICTUS_MAX_TREES 4096
#define ICTUS_SUBFOREST_FEATURES 127

/* Checks every size and index of the trees at `reader`, for vectors of `length` values, and moves
 * past them. */
bool ictus_trees_check(ictus_reader *reader, uint32_t length);

/* Returns the share of the checked trees at `reader` that vote for a seizure, from 0 to
 * ICTUS_SCORE_ONE, and moves past them. */
uint16_t ictus_trees_score(ictus_reader *reader, const int16_t *vector);

#endif
