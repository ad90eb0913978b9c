/* The board's end of the protocol in protocol/SPEC.md. Firmware feeds it the bytes that it receives
 * and shows its state. This header includes the rest of what firmware calls. */
#ifndef ICTUS_BOARD_H
#define ICTUS_BOARD_H

#include "board/buzzer.h"
#include "board/stream.h"

/* Returns why a board would refuse this port, or NULL. */
const char *ictus_board_port_problem(const ictus_port *port);

/* `port` must outlive the board. Returns ICTUS_BAD_PORT if it has a problem, and the board then
 * does nothing but show a fault. Returns ictus_model_open's or ictus_learner_fits's refusal of the
 * model that is compiled in, and the board then runs without that. */
ictus_status ictus_board_start(ictus_board *board, const ictus_port *port);

/* Answers every request that these bytes complete. */
void ictus_board_receive(ictus_board *board, const uint8_t *bytes, uint32_t count);

/* Carries out a button gesture. While an alarm is latched, a press only acknowledges it: one tap
 * silences the buzzer, and does not say that the alarm was right. `seizure_s` is as in
 * ictus_learner_act. */
ictus_status ictus_board_act(ictus_board *board, ictus_action action, uint32_t seizure_s,
                             ictus_event *event);

/* Whether the buzzer is to sound now. Call it regularly. */
bool ictus_board_buzzes(ictus_board *board);

/* The verdict on the lesson that a gesture has just logged. */
static inline ictus_verdict ictus_board_verdict(const ictus_board *board) {
    return ictus_learner_verdict(&board->learner);
}

#endif
