/* The scale of every detector's score. */
#ifndef ICTUS_SCORE_H
#define ICTUS_SCORE_H

/* A score of 1, or certainty of a seizure. Scores are integers from 0 to this. */
#define ICTUS_SCORE_ONE 10000

#endif
