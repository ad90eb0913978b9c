/* Handlers for the requests that read what a board holds. They change nothing. */
#ifndef ICTUS_READS_H
#define ICTUS_READS_H

#include "board/board_state.h"

/* Replies with part of the model or of its signatures, from the request's offset on. */
ictus_status ictus_read_model(ictus_board *board, bool signatures);
ictus_status ictus_read_label(ictus_board *board);
ictus_status ictus_read_events(ictus_board *board, bool dated);
ictus_status ictus_read_signal(ictus_board *board);
ictus_status ictus_read_clip(ictus_board *board);

#endif
