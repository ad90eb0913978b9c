/* When the buzzer sounds: from an alarm until it is acknowledged, except while it is muted. A
 * fault that lasts makes it chirp.
 *
 * The latch is in the journal's root, so it outlasts the alarm, its stream and a reset. A mute is
 * in RAM, so a reset ends it. Either way a board errs towards sounding. */
#ifndef ICTUS_BUZZER_H
#define ICTUS_BUZZER_H

#include "board/board_state.h"

#define ICTUS_MAX_MUTE_S 3600
#define ICTUS_LASTING_FAULT_MS 60000
#define ICTUS_CHIRP_PERIOD_MS 10000
#define ICTUS_CHIRP_MS 200

static inline bool ictus_buzzer_latched(const ictus_board *board) {
    return ictus_store_root(&board->learner.store)->latched;
}

/* Returns the seconds of mute that are left, rounded up. It ends a mute that has expired. */
uint32_t ictus_buzzer_muted_s(ictus_board *board);

/* Mutes for this long from now. 0 ends a mute. */
ictus_status ictus_buzzer_mute(ictus_board *board, uint32_t seconds, ictus_event *event);

/* ICTUS_OK, or ICTUS_NOT_LATCHED if there was nothing to acknowledge. */
ictus_status ictus_buzzer_acknowledge(ictus_board *board, ictus_event *event);

/* Returns the seconds, rounded up, in which acknowledging would still cancel the alarm. */
uint32_t ictus_buzzer_delay_s(ictus_board *board);

/* Whether the buzzer is to sound now, for an alarm or for a fault that has lasted. Call it
 * regularly: this also ends a mute and a delay. */
bool ictus_buzzer_sounds(ictus_board *board, bool faulty);

#endif
