#include "board/requests.h"

#include <string.h>

#include "board/buzzer.h"
#include "board/payloads.h"
#include "board/reads.h"
#include "board/stream.h"

#define NAME_SIZE 24

/* The years from 2001 to 2099, which any real-time clock can hold. */
#define ICTUS_FIRST_TIME 978307200u
#define ICTUS_LAST_TIME 4102444799u

typedef struct {
    uint16_t protocol;
    uint16_t model_format;
    uint16_t max_payload;
    uint16_t reset_cause;
    uint32_t capabilities;
    uint32_t detectors;
    uint32_t model_capacity;
    uint32_t ram_size;
    uint32_t clock_hz;
    uint32_t signatures_capacity;
    char name[NAME_SIZE];
} hello_reply;
ICTUS_WIRE_SIZE(hello_reply, 56);

typedef struct {
    uint8_t state, stream_source, model_source, store_health;
    uint32_t model_size, model_crc;
    uint32_t history_s, lessons, next_event;
    uint32_t history_capacity_s;
    uint8_t raised, latched, timed_out, faults;
    uint32_t muted_s, stream, stream_s;
    uint8_t delay_s, captures, reserved[2];
} status_reply;
ICTUS_WIRE_SIZE(status_reply, 48);

static ictus_status on_hello(ictus_board *board) {
    const ictus_port *port = board->port;
    uint16_t version;
    /* A later version may send more, and must still learn which one this board speaks. */
    if (!ictus_request_argument(board, &version, sizeof version) &&
        board->request.size < sizeof version) {
        return ICTUS_BAD_REQUEST;
    }
    hello_reply reply = {
        .protocol = ICTUS_PROTOCOL_VERSION,
        .model_format = ICTUS_MODEL_FORMAT,
        .max_payload = ICTUS_MAX_PAYLOAD,
        .reset_cause = (uint16_t)port->reset_cause,
        .capabilities = ICTUS_CAN_UPLOAD | ICTUS_CAN_RESTART | ICTUS_CAN_LEARN | ICTUS_CAN_MATCH |
                        ICTUS_CAN_SET_OPERATING_POINT | ICTUS_CAN_GUARD | ICTUS_CAN_CAPTURE |
                        ICTUS_CAN_DELAY | (port->time ? ICTUS_CAN_KEEP_TIME : 0) |
                        (port->cycles ? ICTUS_CAN_COUNT_CYCLES : 0) |
                        (port->history_s < ICTUS_HISTORY_S ? ICTUS_CAN_SHORTEN : 0),
        .detectors = ictus_detector_mask(),
        .model_capacity = ictus_model_slots_capacity(&board->slots),
        .ram_size = ictus_port_model_ram(port),
        .clock_hz = port->clock_hz,
        .signatures_capacity = ictus_store_signatures_capacity(port),
    };
    for (uint32_t i = 0; i < NAME_SIZE && port->name[i]; i++) {
        reply.name[i] = port->name[i];
    }
    ictus_reply_append(board, &reply, sizeof reply);
    return version == ICTUS_PROTOCOL_VERSION ? ICTUS_OK : ICTUS_BAD_VERSION;
}

static ictus_status on_status(ictus_board *board) {
    const ictus_journal *journal = ictus_store_journal(&board->learner.store);
    const ictus_root *root = ictus_store_root(&board->learner.store);
    const ictus_history *history = ictus_learner_history(&board->learner);
    const ictus_state state = ictus_board_state(board);
    const uint32_t muted_s = ictus_buzzer_muted_s(board);
    const status_reply reply = {
        .state = (uint8_t)(state == ICTUS_STATE_ALARM && muted_s ? ICTUS_STATE_MUTED : state),
        .stream_source = (uint8_t)board->stream_source,
        .model_source = (uint8_t)board->slots.source,
        .model_size = board->slots.model.size,
        .model_crc = board->slots.model.crc,
        .store_health = (uint8_t)journal->health,
        .history_s = history->end - history->first,
        .lessons = root->lessons,
        .next_event = journal->next,
        .history_capacity_s = history->capacity,
        .raised = board->state == ICTUS_STATE_ALARM,
        .latched = ictus_buzzer_latched(board),
        .timed_out = board->timed_out,
        .faults = board->faults,
        .muted_s = muted_s,
        .stream = root->streams,
        .stream_s = board->learner.now_s,
        .delay_s = (uint8_t)ictus_buzzer_delay_s(board),
        .captures = ictus_capture_is_on(&board->capture),
    };
    return ictus_reply_append(board, &reply, sizeof reply);
}

static ictus_status on_model_begin(ictus_board *board) {
    uint32_t size;
    return ictus_request_argument(board, &size, sizeof size)
               ? ictus_upload_begin(&board->slots, size)
               : ICTUS_BAD_REQUEST;
}

static ictus_status on_model_commit(ictus_board *board) {
    const ictus_status status = ictus_upload_commit(&board->slots);
    if (status == ICTUS_OK) {
        ictus_stream_use_model(board);
    }
    return status;
}

static ictus_status on_start(ictus_board *board) {
    if (!board->slots.model.bytes) {
        return ICTUS_NO_MODEL;
    }
    ictus_stream_switch(board, ICTUS_STREAM_SOURCE_HOST);
    return ICTUS_OK;
}

/* The host cannot stop a live stream. */
static ictus_status on_stop(ictus_board *board) {
    if (board->stream_source == ICTUS_STREAM_SOURCE_HOST) {
        ictus_stream_switch(board, ICTUS_STREAM_SOURCE_NONE);
    }
    return ICTUS_OK;
}

/* At most one step at a time, so that a reply has at most one decision. */
static ictus_status feed_step(ictus_board *board, const int16_t *samples, uint32_t count) {
    const ictus_signal *signal = ictus_board_signal(board);
    if (count == 0 || count > signal->step) {
        return ICTUS_BAD_REQUEST;
    }
    while (count > 0) {
        ictus_decision decision;
        uint32_t taken = count;
        if (ictus_stream_feed(board, samples, &taken, &decision)) {
            ictus_reply_append(board, &decision, sizeof decision);
            ictus_reply_append(board, &board->cycles, sizeof board->cycles);
            board->cycles = 0;
        }
        samples = samples ? samples + taken * signal->channels : NULL;
        count -= taken;
    }
    return ICTUS_OK;
}

static ictus_status on_samples(ictus_board *board) {
    const uint32_t row_size = ictus_board_signal(board)->channels * (uint32_t)sizeof(int16_t);
    if (board->request.size % row_size != 0) {
        return ICTUS_BAD_REQUEST;
    }
    const void *payload = board->request.frame.payload;
    return feed_step(board, payload, board->request.size / row_size);
}

static ictus_status on_gap(ictus_board *board) {
    uint32_t count;
    return ictus_request_argument(board, &count, sizeof count) ? feed_step(board, NULL, count)
                                                               : ICTUS_BAD_REQUEST;
}

ictus_status ictus_request_act(ictus_board *board, ictus_action action, uint32_t seconds,
                               ictus_event *event) {
    if (action == ICTUS_ACTION_MUTE) {
        return ictus_buzzer_mute(board, seconds, event);
    }
    if (action == ICTUS_ACTION_ACKNOWLEDGE) {
        return ictus_buzzer_acknowledge(board, event);
    }
    if (action == ICTUS_ACTION_CONFIRM) {
        board->delay_s = 0; /* the caregiver is told at once */
    }
    if (action == ICTUS_ACTION_CONFIRM || action == ICTUS_ACTION_REJECT) {
        ictus_buzzer_acknowledge(board, event);
    }
    ictus_port_mark(board->port, true);
    const ictus_status status = ictus_learner_act(&board->learner, action, seconds, event);
    ictus_port_mark(board->port, false);
    if (action == ICTUS_ACTION_PRESS && status != ICTUS_BAD_REQUEST) {
        const uint32_t now_s = board->learner.now_s;
        ictus_stream_keep_clip(board, ICTUS_CLIP_CAUSE_PRESS, (ictus_interval){now_s, now_s});
    }
    if (board->state == ICTUS_STATE_ALARM && !ictus_learner_in_alarm(&board->learner)) {
        board->state = ICTUS_STATE_OK;
    }
    const bool forgot = action == ICTUS_ACTION_FORGET && status == ICTUS_OK;
    return forgot && !ictus_clips_erase(&board->slots) ? ICTUS_FLASH_FAILED : status;
}

static ictus_status on_act(ictus_board *board) {
    struct {
        uint16_t action, seconds;
    } arguments;
    if (!ictus_request_argument(board, &arguments, sizeof arguments)) {
        return ICTUS_BAD_REQUEST;
    }
    ictus_event event;
    const ictus_status status = ictus_request_act(
        board, (ictus_action)ictus_min(arguments.action, UINT8_MAX), arguments.seconds, &event);
    if (status == ICTUS_OK) {
        const uint8_t verdict = (uint8_t)ictus_learner_verdict(&board->learner);
        ictus_reply_append(board, &event, sizeof event);
        ictus_reply_append(board, &verdict, event.kind == ICTUS_EVENT_LESSON);
    }
    return status;
}

static ictus_status on_undo(ictus_board *board) {
    uint32_t lesson;
    if (!ictus_request_argument(board, &lesson, sizeof lesson) || lesson == 0) {
        return ICTUS_BAD_REQUEST;
    }
    ictus_event event;
    const ictus_status status = ictus_learner_undo(&board->learner, lesson, &event);
    return status == ICTUS_OK ? ictus_reply_append(board, &event, sizeof event) : status;
}

/* A host that knows only the first fields sends those, and leaves the others as they are. */
static ictus_status on_settings(ictus_board *board) {
    const ictus_settings *stored = &ictus_store_root(&board->learner.store)->settings;
    const uint32_t size = board->request.size;
    ictus_status status = size == 0 ? ICTUS_OK : ICTUS_BAD_REQUEST;
    if (size == sizeof *stored || size == offsetof(ictus_settings, point) ||
        size == offsetof(ictus_settings, cancel_delay_s)) {
        ictus_settings wanted = *stored;
        memcpy(&wanted, board->request.frame.payload, size);
        status = ictus_learner_configure(&board->learner, wanted);
    }
    return status == ICTUS_OK ? ictus_reply_append(board, stored, sizeof *stored) : status;
}

static ictus_status on_clock(ictus_board *board) {
    const ictus_port *port = board->port;
    uint32_t time;
    if (board->request.size > 0) {
        if (!ictus_request_argument(board, &time, sizeof time) || time < ICTUS_FIRST_TIME ||
            time > ICTUS_LAST_TIME || !port->set_time) {
            return ICTUS_BAD_REQUEST;
        }
        port->set_time(port->context, time);
    }
    time = ictus_port_time(port);
    return ictus_reply_append(board, &time, sizeof time);
}

ictus_status ictus_request_serve(ictus_board *board) {
    switch (board->request.frame.header.type) {
    case ICTUS_REQUEST_HELLO:
        return on_hello(board);
    case ICTUS_REQUEST_STATUS:
        return on_status(board);
    case ICTUS_REQUEST_RESTART:
        return ICTUS_OK; /* done once the reply has been sent */
    case ICTUS_REQUEST_MODEL_READ:
        return ictus_read_model(board, false);
    case ICTUS_REQUEST_MODEL_BEGIN:
        return on_model_begin(board);
    case ICTUS_REQUEST_MODEL_DATA:
        return ictus_upload_write(&board->slots, board->request.frame.payload, board->request.size);
    case ICTUS_REQUEST_MODEL_COMMIT:
        return on_model_commit(board);
    case ICTUS_REQUEST_START:
        return on_start(board);
    case ICTUS_REQUEST_SAMPLES:
        return board->stream_source == ICTUS_STREAM_SOURCE_HOST ? on_samples(board)
                                                                : ICTUS_OUT_OF_ORDER;
    case ICTUS_REQUEST_GAP:
        return board->stream_source == ICTUS_STREAM_SOURCE_HOST ? on_gap(board)
                                                                : ICTUS_OUT_OF_ORDER;
    case ICTUS_REQUEST_STOP:
        return on_stop(board);
    case ICTUS_REQUEST_ACT:
        return on_act(board);
    case ICTUS_REQUEST_SETTINGS:
        return on_settings(board);
    case ICTUS_REQUEST_SIGNATURES_READ:
        return ictus_read_model(board, true);
    case ICTUS_REQUEST_LABEL_READ:
        return ictus_read_label(board);
    case ICTUS_REQUEST_EVENTS_READ:
        return ictus_read_events(board, false);
    case ICTUS_REQUEST_UNDO:
        return on_undo(board);
    case ICTUS_REQUEST_CLOCK:
        return on_clock(board);
    case ICTUS_REQUEST_DATED_EVENTS_READ:
        return ictus_read_events(board, true);
    case ICTUS_REQUEST_SIGNAL_READ:
        return ictus_read_signal(board);
    case ICTUS_REQUEST_CLIP_READ:
        return ictus_read_clip(board);
    default:
        return ICTUS_UNKNOWN_REQUEST;
    }
}
