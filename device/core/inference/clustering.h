/* Online clustering, which keeps a few signatures of each class that represent all its lessons.
 *
 * A lesson is first condensed to a few signatures, which then join the set. A full class evicts the
 * model's own signatures first, and after that takes the two whose merging adds the least squared
 * error (Ward's rule). It merges them if they are from one lesson, or both from recordings.
 * Otherwise it drops the older, so that undoing a board's lesson leaves no trace of it. The first
 * real seizure removes every synthetic one. */
#ifndef ICTUS_CLUSTERING_H
#define ICTUS_CLUSTERING_H

#include "base/linkage.h"
#include "inference/signatures.h"

#define ICTUS_MAX_EMBEDDING 64
#define ICTUS_MAX_CLUSTERS 256 /* in a set; the work grows with the square of this */

/* Whether a set is one that ictus_cluster can change. Each class has half of its capacity. */
ICTUS_PRIVATE bool ictus_can_cluster(const ictus_signatures *set);

ICTUS_PRIVATE void ictus_cluster(ictus_signatures *set, const ictus_batch *batch);

#endif
