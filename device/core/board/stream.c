#include "board/stream.h"

#include "board/buzzer.h"

static uint32_t now_ms(const ictus_board *board) {
    return board->port->milliseconds(board->port->context);
}

static uint32_t cycles_now(const ictus_port *port) {
    return port->cycles ? port->cycles(port->context) : 0;
}

void ictus_stream_switch(ictus_board *board, ictus_stream_source stream_source) {
    if (stream_source != ICTUS_STREAM_SOURCE_NONE) {
        ictus_learner_start(&board->learner);
        board->reserved = stream_source == ICTUS_STREAM_SOURCE_HOST;
    }
    board->stream_source = stream_source;
    board->timed_out = false;
    board->state = ICTUS_STATE_OK;
    board->faults = 0;
    board->cycles = 0;
    board->last_fed_ms = now_ms(board);
}

bool ictus_stream_feed(ictus_board *board, const int16_t *samples, uint32_t *count,
                       ictus_decision *decision) {
    const ictus_port *port = board->port;
    const bool muted = ictus_buzzer_muted_s(board) > 0;
    ictus_port_mark(port, true);
    const uint32_t before = cycles_now(port);
    const bool decided = ictus_learner_feed(&board->learner, samples, count, decision);
    board->cycles += cycles_now(port) - before;
    ictus_port_mark(port, false);
    if (decided) {
        board->state = (ictus_state)decision->state;
        board->faults = decision->faults;
        if (muted && decision->state == ICTUS_STATE_ALARM) {
            decision->state = decision->faults ? ICTUS_STATE_FAULT : ICTUS_STATE_MUTED;
        }
    }
    board->last_fed_ms = now_ms(board);
    board->timed_out = false;
    return decided;
}

uint32_t ictus_board_listen(ictus_board *board) {
    const bool reserved = board->reserved && now_ms(board) - board->last_fed_ms < ICTUS_RESERVED_MS;
    if (board->stream_source != ICTUS_STREAM_SOURCE_LIVE && !reserved && board->slots.model.bytes) {
        ictus_stream_switch(board, ICTUS_STREAM_SOURCE_LIVE);
    }
    return board->stream_source == ICTUS_STREAM_SOURCE_LIVE
               ? board->learner.store.journal.root.streams
               : 0;
}

void ictus_board_feed(ictus_board *board, const int16_t *samples, uint32_t count, bool lead_off) {
    while (board->stream_source == ICTUS_STREAM_SOURCE_LIVE && count > 0) {
        ictus_decision decision;
        uint32_t taken = count;
        if (lead_off) {
            ictus_learner_lead_off(&board->learner);
        }
        ictus_stream_feed(board, samples, &taken, &decision);
        /* The next decision may be a minute away, and until the first there is none to go by. */
        board->faults |= (lead_off ? ICTUS_FAULT_LEAD_OFF : 0) | (samples ? 0 : ICTUS_FAULT_LOST);
        samples = samples ? samples + taken * board->learner.model.signal->channels : NULL;
        count -= taken;
    }
}
