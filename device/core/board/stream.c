#include "board/stream.h"

#include "board/buzzer.h"

/* A live stream logs something at least this often, which shows for how long it was worn. */
#define HEARTBEAT_S 7200

static uint32_t cycles_now(const ictus_port *port) {
    return port->cycles ? port->cycles(port->context) : 0;
}

static void start_capture(ictus_board *board) {
    const ictus_port *port = board->port;
    const uint32_t room = ictus_port_model_ram(port);
    const uint32_t needed = ictus_learner_ram(ictus_board_model(board), port->history_s);
    const uint32_t used = ictus_min(ictus_round_up(needed, 4), room);
    ictus_capture_start(&board->capture, &board->slots, (uint8_t *)port->ram + used, room - used);
}

void ictus_stream_use_model(ictus_board *board) {
    ictus_learner_use(&board->learner, ictus_board_model(board));
    start_capture(board);
    ictus_stream_switch(board, ICTUS_STREAM_SOURCE_NONE);
}

void ictus_stream_switch(ictus_board *board, ictus_stream_source stream_source) {
    if (stream_source != ICTUS_STREAM_SOURCE_NONE) {
        ictus_learner_start(&board->learner);
        start_capture(board);
        board->reserved = stream_source == ICTUS_STREAM_SOURCE_HOST;
    }
    board->stream_source = stream_source;
    board->timed_out = false;
    board->state = ICTUS_STATE_OK;
    board->faults = 0;
    board->cycles = 0;
    board->last_fed_ms = board->faultless_ms = ictus_board_now_ms(board);
}

/* If later firmware wrote the store, its clips are left alone too. */
void ictus_stream_keep_clip(ictus_board *board, ictus_clip_cause cause, ictus_interval interval) {
    if (ictus_store_journal(&board->learner.store)->health != ICTUS_STORE_VERSION) {
        ictus_capture_trigger(&board->capture, cause,
                              ictus_store_root(&board->learner.store)->streams, interval.onset_s,
                              interval.end_s);
    }
}

static void on_alarm(ictus_board *board) {
    const ictus_last_alarm *alarm = &board->learner.alarm;
    board->delay_began_ms = ictus_board_now_ms(board);
    board->delay_s = alarm->delay_s;
    ictus_stream_keep_clip(board, ICTUS_CLIP_CAUSE_ALARM, alarm->interval);
}

static void log_heartbeat(ictus_board *board) {
    const uint32_t now_s = board->learner.now_s,
                   next = ictus_store_journal(&board->learner.store)->next;
    if (next != board->quiet_event) {
        board->quiet_event = next;
        board->quiet_since_s = now_s;
    } else if (now_s - board->quiet_since_s >= HEARTBEAT_S) {
        board->quiet_since_s = now_s;
        ictus_store_log(
            &board->learner.store,
            &(ictus_event){.kind = ICTUS_EVENT_HEARTBEAT, .onset_s = now_s, .end_s = now_s});
    }
}

bool ictus_stream_feed(ictus_board *board, const int16_t *samples, uint32_t *count,
                       ictus_decision *decision) {
    const ictus_port *port = board->port;
    const bool muted = ictus_buzzer_muted_s(board) > 0;
    ictus_port_mark(port, true);
    const uint32_t before = cycles_now(port);
    const bool decided = ictus_learner_feed(&board->learner, samples, count, decision);
    ictus_capture_feed(&board->capture, samples, *count, decided ? decision : NULL);
    board->cycles += cycles_now(port) - before;
    ictus_port_mark(port, false);
    if (decided) {
        if (decision->state == ICTUS_STATE_ALARM && board->state != ICTUS_STATE_ALARM) {
            on_alarm(board);
        }
        board->state = (ictus_state)decision->state;
        board->faults = decision->faults;
        if (muted && decision->state == ICTUS_STATE_ALARM) {
            decision->state = decision->faults ? ICTUS_STATE_FAULT : ICTUS_STATE_MUTED;
        }
        if (port->on_decision) {
            port->on_decision(port->context, decision);
        }
    }
    board->last_fed_ms = ictus_board_now_ms(board);
    board->timed_out = false;
    return decided;
}

uint32_t ictus_board_go_live(ictus_board *board) {
    const bool reserved =
        board->reserved && ictus_board_now_ms(board) - board->last_fed_ms < ICTUS_RESERVED_MS;
    if (board->stream_source != ICTUS_STREAM_SOURCE_LIVE && !reserved && board->slots.model.bytes) {
        ictus_stream_switch(board, ICTUS_STREAM_SOURCE_LIVE);
    }
    return board->stream_source == ICTUS_STREAM_SOURCE_LIVE
               ? ictus_store_root(&board->learner.store)->streams
               : 0;
}

void ictus_board_feed(ictus_board *board, const int16_t *samples, uint32_t count, uint8_t loose) {
    while (board->stream_source == ICTUS_STREAM_SOURCE_LIVE && count > 0) {
        ictus_decision decision;
        uint32_t taken = count;
        board->capture.loose = loose;
        if (loose) {
            ictus_learner_lead_off(&board->learner);
        }
        if (ictus_stream_feed(board, samples, &taken, &decision)) {
            log_heartbeat(board);
        }
        /* The next decision may be a minute away, and until the first there is none to go by. */
        board->faults |= (loose ? ICTUS_FAULT_LEAD_OFF : 0) | (samples ? 0 : ICTUS_FAULT_LOST);
        samples = samples ? samples + taken * ictus_board_signal(board)->channels : NULL;
        count -= taken;
    }
}

ictus_state ictus_board_state(ictus_board *board) {
    board->timed_out |= board->stream_source != ICTUS_STREAM_SOURCE_NONE &&
                        ictus_board_now_ms(board) - board->last_fed_ms > ICTUS_SILENCE_MS;
    const bool muted = ictus_buzzer_muted_s(board) > 0;
    const bool alarm = board->state == ICTUS_STATE_ALARM || ictus_buzzer_latched(board);
    const bool faulty = board->faults || board->timed_out || !board->slots.model.bytes;
    if (alarm && !(muted && faulty)) {
        return ICTUS_STATE_ALARM;
    }
    return faulty ? ICTUS_STATE_FAULT : board->state;
}
