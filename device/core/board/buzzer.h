/* When the buzzer sounds: from an alarm until it is acknowledged, except while it is muted.
 *
 * The latch is in the journal's root, so it outlasts the alarm, its stream and a reset. A mute is
 * in RAM, so a reset ends it. Either way a board errs towards sounding. */
#ifndef ICTUS_BUZZER_H
#define ICTUS_BUZZER_H

#include "board/board_state.h"

#define ICTUS_MAX_MUTE_S 3600

static inline bool ictus_buzzer_latched(const ictus_board *board) {
    return ictus_store_root(&board->store)->latched;
}

/* Returns the seconds of mute that are left, rounded up. It ends a mute that has expired. */
uint32_t ictus_buzzer_muted_s(ictus_board *board);

/* Mutes for this long from now. 0 ends a mute. */
ictus_status ictus_buzzer_mute(ictus_board *board, uint32_t seconds, ictus_event *event);

/* ICTUS_OK, or ICTUS_NOT_LATCHED if there was nothing to acknowledge. */
ictus_status ictus_buzzer_acknowledge(ictus_board *board, ictus_event *event);

/* Whether the buzzer is to sound now. Call it regularly: this also ends a mute. */
bool ictus_board_buzzes(ictus_board *board);

#endif
