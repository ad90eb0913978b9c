/* Finds the ADC, keeps it running for the board's live stream, and restarts it if it fails. */
#ifndef ACQUISITION_H
#define ACQUISITION_H

#include "board/board.h"

/* Never blocks: a step runs in the first call after it is due. Returns whether the board is live.
 */
bool acquisition_poll(ictus_board *board);

#endif
