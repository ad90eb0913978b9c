#include "board/requests.h"

#include <string.h>

#include "board/buzzer.h"
#include "board/stream.h"

#define NAME_SIZE 24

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
} status_reply;
ICTUS_WIRE_SIZE(status_reply, 44);

static ictus_status append_reply(ictus_board *board, const void *bytes, uint32_t size) {
    memcpy(board->reply.payload + board->reply.size, bytes, size);
    board->reply.size += size;
    return ICTUS_OK;
}

static bool read_argument(const ictus_board *board, void *value, uint32_t size) {
    memcpy(value, board->request.frame.payload, size);
    return board->request.size == size;
}

static ictus_status on_hello(ictus_board *board) {
    const ictus_port *port = board->port;
    uint16_t version;
    /* A later version may send more, and must still learn which one this board speaks. */
    if (!read_argument(board, &version, sizeof version) && board->request.size < sizeof version) {
        return ICTUS_BAD_REQUEST;
    }
    hello_reply reply = {
        .protocol = ICTUS_PROTOCOL_VERSION,
        .model_format = ICTUS_MODEL_FORMAT,
        .max_payload = ICTUS_MAX_PAYLOAD,
        .reset_cause = (uint16_t)port->reset_cause,
        .capabilities = ICTUS_CAN_UPLOAD | ICTUS_CAN_RESTART | ICTUS_CAN_LEARN | ICTUS_CAN_MATCH |
                        ICTUS_CAN_SET_OPERATING_POINT | ICTUS_CAN_GUARD |
                        (port->cycles ? ICTUS_CAN_COUNT_CYCLES : 0),
        .detectors = ictus_detector_mask(),
        .model_capacity = ictus_model_slots_capacity(&board->slots),
        .ram_size = port->ram_size,
        .clock_hz = port->clock_hz,
        .signatures_capacity = ictus_store_signatures_capacity(port),
    };
    for (uint32_t i = 0; i < NAME_SIZE && port->name[i]; i++) {
        reply.name[i] = port->name[i];
    }
    append_reply(board, &reply, sizeof reply);
    return version == ICTUS_PROTOCOL_VERSION ? ICTUS_OK : ICTUS_BAD_VERSION;
}

static ictus_status on_status(ictus_board *board) {
    const ictus_journal *journal = ictus_store_journal(&board->store);
    const ictus_root *root = ictus_store_root(&board->store);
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
    };
    return append_reply(board, &reply, sizeof reply);
}

/* Answers with as much as fits, from `offset` on. */
static ictus_status reply_excerpt(ictus_board *board, const void *bytes, uint32_t size,
                                  uint32_t offset) {
    if (offset > size) {
        return ICTUS_BAD_REQUEST;
    }
    return append_reply(board, (const uint8_t *)bytes + offset,
                        ictus_min(size - offset, ICTUS_MAX_REPLY));
}

/* Replies with part of the model or of its signatures, from the request's offset on. */
static ictus_status on_read(ictus_board *board, bool signatures) {
    const ictus_model *model = &board->slots.model;
    const ictus_signatures *set = board->learner.signatures;
    uint32_t offset;
    if (!model->bytes) {
        return ICTUS_NO_MODEL;
    }
    if (!read_argument(board, &offset, sizeof offset)) {
        return ICTUS_BAD_REQUEST;
    }
    return signatures ? reply_excerpt(board, set, ictus_signatures_size(set, set->count), offset)
                      : reply_excerpt(board, model->bytes, model->size, offset);
}

static ictus_status on_model_begin(ictus_board *board) {
    uint32_t size;
    return read_argument(board, &size, sizeof size) ? ictus_upload_begin(&board->slots, size)
                                                    : ICTUS_BAD_REQUEST;
}

/* A stream ends with its model, whose slot the next upload will erase. */
static ictus_status on_model_commit(ictus_board *board) {
    const ictus_status committed = ictus_upload_commit(&board->slots);
    if (committed != ICTUS_OK) {
        return committed;
    }
    ictus_learner_use(&board->learner, &board->slots.model);
    ictus_stream_switch(board, ICTUS_STREAM_SOURCE_NONE);
    return ICTUS_OK;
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
            append_reply(board, &decision, sizeof decision);
            append_reply(board, &board->cycles, sizeof board->cycles);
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
    return read_argument(board, &count, sizeof count) ? feed_step(board, NULL, count)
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
    if (action == ICTUS_ACTION_CONFIRM || action == ICTUS_ACTION_REJECT) {
        ictus_buzzer_acknowledge(board, event);
    }
    ictus_port_mark(board->port, true);
    const ictus_status status = ictus_learner_act(&board->learner, action, seconds, event);
    ictus_port_mark(board->port, false);
    if (board->state == ICTUS_STATE_ALARM && !ictus_learner_in_alarm(&board->learner)) {
        board->state = ICTUS_STATE_OK;
    }
    return status;
}

static ictus_status on_act(ictus_board *board) {
    struct {
        uint16_t action, seconds;
    } arguments;
    if (!read_argument(board, &arguments, sizeof arguments)) {
        return ICTUS_BAD_REQUEST;
    }
    ictus_event event;
    const ictus_status status = ictus_request_act(
        board, (ictus_action)ictus_min(arguments.action, UINT8_MAX), arguments.seconds, &event);
    if (status == ICTUS_OK) {
        const uint8_t verdict = (uint8_t)ictus_learner_verdict(&board->learner);
        append_reply(board, &event, sizeof event);
        append_reply(board, &verdict, event.kind == ICTUS_EVENT_LESSON);
    }
    return status;
}

static ictus_status on_undo(ictus_board *board) {
    uint32_t lesson;
    if (!read_argument(board, &lesson, sizeof lesson) || lesson == 0) {
        return ICTUS_BAD_REQUEST;
    }
    ictus_event event;
    const ictus_status status = ictus_learner_undo(&board->learner, lesson, &event);
    return status == ICTUS_OK ? append_reply(board, &event, sizeof event) : status;
}

/* A host that knows no operating point sends the fields before it, and leaves it as it is. */
static ictus_status on_settings(ictus_board *board) {
    const ictus_settings *stored = &ictus_store_root(&board->store)->settings;
    const uint32_t size = board->request.size;
    ictus_status status = size == 0 ? ICTUS_OK : ICTUS_BAD_REQUEST;
    if (size == sizeof *stored || size == offsetof(ictus_settings, point)) {
        ictus_settings wanted = *stored;
        memcpy(&wanted, board->request.frame.payload, size);
        status = ictus_learner_configure(&board->learner, wanted);
    }
    return status == ICTUS_OK ? append_reply(board, stored, sizeof *stored) : status;
}

/* Each label comes with its record's header, so that the host can check the CRC. */
static ictus_status on_label_read(ictus_board *board) {
    struct {
        uint16_t ring, age;
        uint32_t offset;
    } wanted;
    if (!read_argument(board, &wanted, sizeof wanted) ||
        !ictus_within(wanted.ring, ICTUS_RING_SEIZURES, ICTUS_RING_REJECTIONS) ||
        wanted.age >= ICTUS_LABEL_SLOTS - 1) {
        return ICTUS_BAD_REQUEST;
    }
    const ictus_record *record = ictus_store_peek(&board->store, wanted.ring, wanted.age);
    return record ? reply_excerpt(board, record, (uint32_t)sizeof *record + record->size,
                                  wanted.offset)
                  : ICTUS_OK;
}

static ictus_status on_events_read(ictus_board *board) {
    uint32_t number;
    if (!read_argument(board, &number, sizeof number)) {
        return ICTUS_BAD_REQUEST;
    }
    const ictus_event *event;
    while (board->reply.size + sizeof number + sizeof *event <= ICTUS_MAX_REPLY &&
           (event = ictus_journal_read(ictus_store_journal(&board->store), &number))) {
        append_reply(board, &number, sizeof number);
        append_reply(board, event, sizeof *event);
        number++;
    }
    return ICTUS_OK;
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
        return on_read(board, false);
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
        return on_read(board, true);
    case ICTUS_REQUEST_LABEL_READ:
        return on_label_read(board);
    case ICTUS_REQUEST_EVENTS_READ:
        return on_events_read(board);
    case ICTUS_REQUEST_UNDO:
        return on_undo(board);
    default:
        return ICTUS_UNKNOWN_REQUEST;
    }
}
