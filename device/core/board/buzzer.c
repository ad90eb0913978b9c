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
    ictus_store_log(&board->learner.store, event);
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
        ictus_store_set_latch(&board->learner.store, true);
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
    ictus_store_set_latch(&board->learner.store, false);
    if (ictus_buzzer_delay_s(board) > 0) {
        board->delay_s = 0;
        log_change(board, ICTUS_EVENT_CANCEL, 0, event);
    }
    return log_change(board, ICTUS_EVENT_ACKNOWLEDGE, 0, event);
}

uint32_t ictus_buzzer_delay_s(ictus_board *board) {
    const uint32_t passed_s = (ictus_board_now_ms(board) - board->delay_began_ms) / 1000;
    if (passed_s >= board->delay_s) {
        board->delay_s = 0; /* for good, though the counter wraps */
    }
    return board->delay_s ? board->delay_s - passed_s : 0;
}

bool ictus_buzzer_sounds(ictus_board *board, bool faulty) {
    const uint32_t now_ms = ictus_board_now_ms(board);
    if (!faulty) {
        board->faultless_ms = now_ms;
    }
    const uint32_t lasted_ms = now_ms - board->faultless_ms;
    const bool chirps =
        lasted_ms >= ICTUS_LASTING_FAULT_MS && lasted_ms % ICTUS_CHIRP_PERIOD_MS < ICTUS_CHIRP_MS;
    ictus_buzzer_delay_s(board);
    return !ictus_buzzer_muted_s(board) && (ictus_buzzer_latched(board) || chirps);
}
