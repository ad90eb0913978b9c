/* A board's stream, fed by a host or by the board's live source. */
#ifndef ICTUS_STREAM_H
#define ICTUS_STREAM_H

#include "board/board_state.h"

/* Takes the slots' model. A stream ends with its model, whose slot the next upload will erase. */
void ictus_stream_use_model(ictus_board *board);

/* Ends any stream. Unless `stream_source` is NONE a new one begins, which needs a model. */
void ictus_stream_switch(ictus_board *board, ictus_stream_source stream_source);

/* As ictus_learner_feed. It also keeps the board's state, its count of cycles and its capture, and
 * applies a mute to the decision. */
bool ictus_stream_feed(ictus_board *board, const int16_t *samples, uint32_t *count,
                       ictus_decision *decision);

/* A board with a live source calls this regularly. It begins a live stream if there is a model and
 * no host is streaming. Returns the live stream's number, or 0. A new number means that the source
 * must restart, with ictus_board_signal. */
uint32_t ictus_board_go_live(ictus_board *board);

/* Gives the live stream, if there is one, `count` samples of every channel, or as many lost ones
 * if `samples` is NULL. `loose` has a bit for each channel that had a loose electrode meanwhile. */
void ictus_board_feed(ictus_board *board, const int16_t *samples, uint32_t count, uint8_t loose);

/* The state to show. A latched alarm counts as an alarm, and so does a muted one with no fault, so
 * it is never ICTUS_STATE_MUTED. Call it regularly: this also detects a stream's timeout. */
ictus_state ictus_board_state(ictus_board *board);

/* Saves the signal around an alarm or a press, which came at the interval's end. */
void ictus_stream_keep_clip(ictus_board *board, ictus_clip_cause cause, ictus_interval interval);

#endif
