#include "board/board.h"

#include <string.h>

#include "board/requests.h"

#define REPLY_BIT 0x80

const char *ictus_board_port_problem(const ictus_port *port) {
    if (!port->send || !port->restart || !port->milliseconds || !port->name) {
        return "send, restart, milliseconds or name is NULL";
    }
    if (!port->time != !port->set_time) {
        return "only one of time and set_time is NULL";
    }
    if (port->slot_size == 0 || port->clips > ICTUS_CLIP_CELLS) {
        return "slot_size is 0, or clips is over 20";
    }
    return ictus_learner_port_problem(port);
}

ictus_status ictus_board_start(ictus_board *board, const ictus_port *port) {
    memset(board, 0, sizeof *board);
    if (ictus_board_port_problem(port)) {
        return ICTUS_BAD_PORT;
    }
    board->port = port;
    const ictus_status status = ictus_model_slots_open(&board->slots, port);
    ictus_learner_open(&board->learner, port);
    if (port->reset_cause == ICTUS_RESET_WATCHDOG) {
        ictus_store_log(&board->learner.store, &(ictus_event){.kind = ICTUS_EVENT_WATCHDOG});
    }
    if (board->slots.model.bytes) {
        ictus_stream_use_model(board);
    }
    return status;
}

/* Refuses a frame without touching the session or the kept reply. */
static void refuse_frame(const ictus_board *board, uint8_t type, uint16_t sequence,
                         ictus_status why) {
    struct {
        ictus_frame_header header;
        uint32_t crc;
    } frame = {{type | REPLY_BIT, (uint8_t)why, sequence}, 0};
    ictus_frame_send(board->port, &frame, 0);
}

static void serve_request(ictus_board *board) {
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

static void handle_frame(ictus_board *board) {
    const ictus_frame_header request = board->request.frame.header;
    const uint16_t answered = board->reply.header.sequence;
    if (request.type & REPLY_BIT) {
        return; /* an echo of the board's own reply; answering it would loop */
    }
    if (request.type == ICTUS_REQUEST_HELLO) {
        serve_request(board);
    } else if (!board->greeted) {
        refuse_frame(board, request.type, request.sequence, ICTUS_NO_SESSION);
    } else if (request.sequence == (uint16_t)(answered + 1)) {
        serve_request(board);
    } else if (request.sequence == answered && board->request.crc == board->answered_crc) {
        ictus_frame_send(board->port, &board->reply, board->reply.size);
    } else {
        refuse_frame(board, request.type, request.sequence, ICTUS_BAD_SEQUENCE);
    }
}

void ictus_board_receive(ictus_board *board, const uint8_t *bytes, uint32_t count) {
    for (uint32_t i = 0; board->port && i < count; i++) {
        const ictus_frame_event event = ictus_frame_decode(&board->request, bytes[i]);
        if (event == ICTUS_FRAME_DELIVERED) {
            handle_frame(board);
        } else if (event == ICTUS_FRAME_DAMAGED) {
            refuse_frame(board, 0, 0, ICTUS_BAD_FRAME);
        }
    }
}

ictus_status ictus_board_act(ictus_board *board, ictus_action action, uint32_t seizure_s,
                             ictus_event *event) {
    if (!board->port) {
        return ICTUS_BAD_PORT;
    }
    const bool silences = action == ICTUS_ACTION_PRESS && ictus_buzzer_latched(board);
    return ictus_request_act(board, silences ? ICTUS_ACTION_ACKNOWLEDGE : action, seizure_s, event);
}

/* A board with no stream is not being worn, so it keeps quiet. */
bool ictus_board_buzzes(ictus_board *board) {
    const bool faulty = ictus_board_state(board) == ICTUS_STATE_FAULT;
    return ictus_buzzer_sounds(board, faulty && board->stream_source != ICTUS_STREAM_SOURCE_NONE);
}
