#include "board/buzzer.h"

/* An alarm that was raised during a mute, goes on still, and has not been acknowledged. */
static bool holds_back(const ictus_board *board) {
    return board->learner.alarm.held_back && board->state == ICTUS_STATE_ALARM;
}

/* The change holds even if the flash fails, which then shows in the journal's health. */
static ictus_status log_change(ictus_learner *learner, ictus_event_kind kind, uint32_t subject,
                               ictus_event *event) {
    ictus_journal *journal = &learner->store.journal;
    *event = (ictus_event){.kind = (uint8_t)kind,
                           .stream = journal->root.streams,
                           .onset_s = learner->now_s,
                           .end_s = learner->now_s,
                           .subject = subject};
    ictus_journal_commit(journal, event, &journal->root);
    return ICTUS_OK;
}

ictus_status ictus_buzzer_mute(ictus_board *board, uint32_t seconds, ictus_event *event) {
    ictus_learner *learner = &board->learner;
    if (seconds > ICTUS_MAX_MUTE_S) {
        return ICTUS_BAD_REQUEST;
    }
    board->mute_began_ms = board->port->milliseconds(board->port->context);
    board->mute_s = seconds;
    learner->muted = seconds > 0;
    if (!learner->muted && holds_back(board)) {
        learner->alarm.held_back = false;
        learner->store.journal.root.latched = 1;
    }
    return log_change(learner, ICTUS_EVENT_MUTE, seconds, event);
}

uint32_t ictus_buzzer_muted_s(ictus_board *board) {
    if (!board->learner.muted) {
        return 0;
    }
    const uint32_t passed_s =
        (board->port->milliseconds(board->port->context) - board->mute_began_ms) / 1000;
    if (passed_s < board->mute_s) {
        return board->mute_s - passed_s;
    }
    ictus_event event;
    ictus_buzzer_mute(board, 0, &event);
    return 0;
}

ictus_status ictus_buzzer_acknowledge(ictus_board *board, ictus_event *event) {
    ictus_learner *learner = &board->learner;
    if (!ictus_buzzer_latched(board) && !holds_back(board)) {
        return ICTUS_NOT_LATCHED;
    }
    learner->alarm.held_back = false;
    learner->store.journal.root.latched = 0;
    return log_change(learner, ICTUS_EVENT_ACKNOWLEDGE, 0, event);
}

bool ictus_board_buzzes(ictus_board *board) {
    return !ictus_buzzer_muted_s(board) && ictus_buzzer_latched(board);
}
