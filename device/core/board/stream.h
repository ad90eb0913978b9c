/* A board's stream, whoever feeds it: a host or the board's own source. */
#ifndef ICTUS_STREAM_H
#define ICTUS_STREAM_H

#include "board/board.h"

/* Ends any stream. Unless `stream_source` is nobody, a new one begins, for which there must be a
 * model. */
void ictus_stream_switch(ictus_board *board, ictus_stream_source stream_source);

/* As ictus_learner_feed. It also keeps the board's state and its count of cycles, and applies a
 * mute to the decision. */
bool ictus_stream_feed(ictus_board *board, const int16_t *samples, uint32_t *count,
                       ictus_decision *decision);

#endif
