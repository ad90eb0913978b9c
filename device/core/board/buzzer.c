#include "board/buzzer.h"

/* Whether an alarm that was raised during a mute is still up and unacknowledged. */
static bool has_deferred_alarm(const ictus_board *board) {
    return board->learner.latch_deferred && board->state == ICTUS_STATE_ALARM;
}

/* The change holds even if the flash fails, which then shows in the journal's health. */
static ictus_status log_change(ictus_board *board, uint8_t kind, uint32_t subject,
                               ictus_event *event) {
    const uint32_t now_s = board->learner.now_s;
    *event = (ictus_event){.kind = kind, .onset_s = now_s, .end_s = now_s, .subject = subject};
    ictus_store_log(&board->store, event);
    return ICTUS_OK;
}

ictus_status ictus_buzzer_mute(ictus_board *board, uint32_t seconds, ictus_event *event) {
    if (seconds > ICTUS_MAX_MUTE_S) {
        return ICTUS_BAD_REQUEST;
    }
    board->mute_began_ms = ictus_board_now_ms(board);
    board->mute_s = seconds;
    board->learner.muted = seconds > 0;
    if (!board->learner.muted && has_deferred_alarm(board)) {
        board->learner.latch_deferred = false;
        ictus_store_set_latch(&board->store, true);
    }
    return log_change(board, ICTUS_EVENT_MUTE, seconds, event);
}

uint32_t ictus_buzzer_muted_s(ictus_board *board) {
    if (!board->learner.muted) {
        return 0;
    }
    const uint32_t passed_s = (ictus_board_now_ms(board) - board->mute_began_ms) / 1000;
    if (passed_s < board->mute_s) {
        return board->mute_s - passed_s;
    }
    ictus_event event;
    ictus_buzzer_mute(board, 0, &event);
    return 0;
}

ictus_status ictus_buzzer_acknowledge(ictus_board *board, ictus_event *event) {
    if (!ictus_buzzer_latched(board) && !has_deferred_alarm(board)) {
        return ICTUS_NOT_LATCHED;
    }
    board->learner.latch_deferred = false;
    ictus_store_set_latch(&board->store, false);
    return log_change(board, ICTUS_EVENT_ACKNOWLEDGE, 0, event);
}

bool ictus_board_buzzes(ictus_board *board) {
    return !ictus_buzzer_muted_s(board) && ictus_buzzer_latched(board);
}
