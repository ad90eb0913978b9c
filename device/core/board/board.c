#include "board/board.h"

#include <string.h>

#include "board/buzzer.h"
#include "board/requests.h"

#define REPLY_BIT 0x80

void ictus_board_start(ictus_board *board, const ictus_port *port) {
    memset(board, 0, sizeof *board);
    board->port = port;
    ictus_slots_open(&board->slots, port);
    ictus_learner_open(&board->learner, port);
    if (board->slots.model.bytes) {
        ictus_learner_use(&board->learner, &board->slots.model);
    }
}

/* Turns a frame away without touching the session or the kept reply. */
static void refuse(const ictus_board *board, uint8_t type, uint16_t sequence, ictus_status why) {
    struct {
        ictus_frame_header header;
        uint32_t crc;
    } frame = {{type | REPLY_BIT, (uint8_t)why, sequence}, 0};
    ictus_frame_send(board->port, &frame, 0);
}

static void serve(ictus_board *board) {
    const ictus_frame_header request = board->request.frame.header;
    ictus_reply *reply = &board->reply;
    reply->size = 0;
    const ictus_status status = ictus_request_serve(board);
    reply->header =
        (ictus_frame_header){request.type | REPLY_BIT, (uint8_t)status, request.sequence};
    board->answered_crc = board->request.crc;
    if (request.type == ICTUS_REQUEST_HELLO) {
        board->greeted = status == ICTUS_OK;
    }
    ictus_frame_send(board->port, reply, reply->size);
    if (request.type == ICTUS_REQUEST_RESTART) {
        board->port->restart(board->port->context);
    }
}

static void handle(ictus_board *board) {
    const ictus_frame_header request = board->request.frame.header;
    const uint16_t answered = board->reply.header.sequence;
    if (request.type & REPLY_BIT) {
        return; /* an echo of our own; answering it would never end */
    }
    if (request.type == ICTUS_REQUEST_HELLO) {
        serve(board);
    } else if (!board->greeted) {
        refuse(board, request.type, request.sequence, ICTUS_NO_SESSION);
    } else if (request.sequence == (uint16_t)(answered + 1)) {
        serve(board);
    } else if (request.sequence == answered && board->request.crc == board->answered_crc) {
        ictus_frame_send(board->port, &board->reply, board->reply.size);
    } else {
        refuse(board, request.type, request.sequence, ICTUS_BAD_SEQUENCE);
    }
}

void ictus_board_receive(ictus_board *board, const uint8_t *bytes, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        const ictus_frame_event event = ictus_frame_decode(&board->request, bytes[i]);
        if (event == ICTUS_FRAME_DELIVERED) {
            handle(board);
        } else if (event == ICTUS_FRAME_DAMAGED) {
            refuse(board, 0, 0, ICTUS_BAD_FRAME);
        }
    }
}

ictus_status ictus_board_obey(ictus_board *board, ictus_action action, uint32_t seconds,
                              ictus_event *event) {
    if (action == ICTUS_ACTION_MUTE) {
        return ictus_buzzer_mute(board, seconds, event);
    }
    if (action == ICTUS_ACTION_ACKNOWLEDGE) {
        return ictus_buzzer_acknowledge(board, event);
    }
    if (action == ICTUS_ACTION_CONFIRM || action == ICTUS_ACTION_REJECT) {
        ictus_buzzer_acknowledge(board, event);
    }
    ictus_port_mark(board->port, true);
    const ictus_status status = ictus_learner_act(&board->learner, action, seconds, event);
    ictus_port_mark(board->port, false);
    if (board->state == ICTUS_STATE_ALARM && !board->learner.alarm.sounding) {
        board->state = ICTUS_STATE_OK;
    }
    return status;
}

ictus_status ictus_board_act(ictus_board *board, ictus_action action, uint32_t seizure_s,
                             ictus_event *event) {
    const bool silences = action == ICTUS_ACTION_PRESS && ictus_buzzer_latched(board);
    return ictus_board_obey(board, silences ? ICTUS_ACTION_ACKNOWLEDGE : action, seizure_s, event);
}

ictus_state ictus_board_state(ictus_board *board) {
    const uint32_t now_ms = board->port->milliseconds(board->port->context);
    board->timed_out |= board->stream_source != ICTUS_STREAM_SOURCE_NONE &&
                        now_ms - board->last_fed_ms > ICTUS_SILENCE_MS;
    const bool muted = ictus_buzzer_muted_s(board) > 0;
    const bool alarm = board->state == ICTUS_STATE_ALARM || ictus_buzzer_latched(board);
    const bool faulty = board->faults || board->timed_out || !board->slots.model.bytes;
    if (alarm && !(muted && faulty)) {
        return ICTUS_STATE_ALARM;
    }
    return faulty ? ICTUS_STATE_FAULT : board->state;
}
