#include "board/requests.h"

#include <string.h>

#include "board/buzzer.h"
#include "board/stream.h"
#include "pipeline/detector.h"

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
} greeting;
ICTUS_WIRE_SIZE(greeting, 56);

typedef struct {
    uint8_t state, stream_source, model_source, store_health;
    uint32_t model_size, model_crc;
    uint32_t history_s, lessons, next_event;
    uint32_t history_capacity_s;
    uint8_t raised, latched, timed_out, faults;
    uint32_t muted_s, stream, stream_s;
} board_status;
ICTUS_WIRE_SIZE(board_status, 44);

static ictus_status answer(ictus_board *board, const void *bytes, uint32_t size) {
    memcpy(board->reply.payload + board->reply.size, bytes, size);
    board->reply.size += size;
    return ICTUS_OK;
}

static bool argument(const ictus_board *board, void *value, uint32_t size) {
    memcpy(value, board->request.frame.payload, size);
    return board->request.size == size;
}

static ictus_status hello(ictus_board *board) {
    const ictus_port *port = board->port;
    uint16_t version;
    /* A later version may send more, and must still learn which one this board speaks. */
    if (!argument(board, &version, sizeof version) && board->request.size < sizeof version) {
        return ICTUS_BAD_REQUEST;
    }
    greeting reply = {
        .protocol = ICTUS_PROTOCOL_VERSION,
        .model_format = ICTUS_MODEL_FORMAT,
        .max_payload = ICTUS_MAX_PAYLOAD,
        .reset_cause = (uint16_t)port->reset_cause,
        .capabilities = ICTUS_CAN_UPLOAD | ICTUS_CAN_RESTART | ICTUS_CAN_LEARN | ICTUS_CAN_MATCH |
                        (port->cycles ? ICTUS_CAN_COUNT_CYCLES : 0),
        .detectors = ictus_detector_mask(),
        .model_capacity = ictus_slots_capacity(&board->slots),
        .ram_size = port->ram_size,
        .clock_hz = port->clock_hz,
        .signatures_capacity = ictus_store_signatures_capacity(port),
    };
    for (uint32_t i = 0; i < NAME_SIZE && port->name[i]; i++) {
        reply.name[i] = port->name[i];
    }
    answer(board, &reply, sizeof reply);
    return version == ICTUS_PROTOCOL_VERSION ? ICTUS_OK : ICTUS_BAD_VERSION;
}

static ictus_status status(ictus_board *board) {
    const ictus_journal *journal = &board->learner.store.journal;
    const ictus_history *history = &board->learner.recorder.history;
    const ictus_state state = ictus_board_state(board);
    const uint32_t muted_s = ictus_buzzer_muted_s(board);
    const board_status reply = {
        .state = (uint8_t)(state == ICTUS_STATE_ALARM && muted_s ? ICTUS_STATE_MUTED : state),
        .stream_source = (uint8_t)board->stream_source,
        .model_source = (uint8_t)board->slots.source,
        .model_size = board->slots.model.size,
        .model_crc = board->slots.model.crc,
        .store_health = (uint8_t)journal->health,
        .history_s = history->end - history->first,
        .lessons = journal->root.lessons,
        .next_event = journal->next,
        .history_capacity_s = history->capacity,
        .raised = board->state == ICTUS_STATE_ALARM,
        .latched = ictus_buzzer_latched(board),
        .timed_out = board->timed_out,
        .faults = board->faults,
        .muted_s = muted_s,
        .stream = journal->root.streams,
        .stream_s = board->learner.now_s,
    };
    return answer(board, &reply, sizeof reply);
}

/* Answers with as much as fits, from `offset` on. */
static ictus_status excerpt(ictus_board *board, const void *bytes, uint32_t size, uint32_t offset) {
    if (offset > size) {
        return ICTUS_BAD_REQUEST;
    }
    return answer(board, (const uint8_t *)bytes + offset,
                  ictus_min(size - offset, ICTUS_MAX_REPLY));
}

static ictus_status model_read(ictus_board *board) {
    const ictus_model *model = &board->slots.model;
    uint32_t offset;
    if (!model->bytes) {
        return ICTUS_NO_MODEL;
    }
    return argument(board, &offset, sizeof offset)
               ? excerpt(board, model->bytes, model->size, offset)
               : ICTUS_BAD_REQUEST;
}

static ictus_status model_begin(ictus_board *board) {
    uint32_t size;
    return argument(board, &size, sizeof size) ? ictus_slots_begin(&board->slots, size)
                                               : ICTUS_BAD_REQUEST;
}

/* A stream ends with its model, whose slot the next upload will erase. */
static ictus_status model_commit(ictus_board *board) {
    const ictus_status committed = ictus_slots_commit(&board->slots);
    if (committed != ICTUS_OK) {
        return committed;
    }
    ictus_learner_use(&board->learner, &board->slots.model);
    ictus_stream_switch(board, ICTUS_STREAM_SOURCE_NONE);
    return ICTUS_OK;
}

static ictus_status start(ictus_board *board) {
    if (!board->slots.model.bytes) {
        return ICTUS_NO_MODEL;
    }
    ictus_stream_switch(board, ICTUS_STREAM_SOURCE_HOST);
    return ICTUS_OK;
}

/* A live stream is not the host's to stop. */
static ictus_status stop(ictus_board *board) {
    if (board->stream_source == ICTUS_STREAM_SOURCE_HOST) {
        ictus_stream_switch(board, ICTUS_STREAM_SOURCE_NONE);
    }
    return ICTUS_OK;
}

/* At most one step at a time, so that a reply has at most one decision. */
static ictus_status feed(ictus_board *board, const int16_t *samples, uint32_t count) {
    const ictus_signal *signal = board->learner.model.signal;
    if (count == 0 || count > signal->step) {
        return ICTUS_BAD_REQUEST;
    }
    while (count > 0) {
        ictus_decision decision;
        uint32_t taken = count;
        if (ictus_stream_feed(board, samples, &taken, &decision)) {
            answer(board, &decision, sizeof decision);
            answer(board, &board->cycles, sizeof board->cycles);
            board->cycles = 0;
        }
        samples = samples ? samples + taken * signal->channels : NULL;
        count -= taken;
    }
    return ICTUS_OK;
}

static ictus_status samples(ictus_board *board) {
    const uint32_t row_size = board->learner.model.signal->channels * (uint32_t)sizeof(int16_t);
    if (board->request.size % row_size != 0) {
        return ICTUS_BAD_REQUEST;
    }
    const void *payload = board->request.frame.payload;
    return feed(board, payload, board->request.size / row_size);
}

static ictus_status gap(ictus_board *board) {
    uint32_t count;
    return argument(board, &count, sizeof count) ? feed(board, NULL, count) : ICTUS_BAD_REQUEST;
}

static ictus_status act(ictus_board *board) {
    struct {
        uint16_t action, seconds;
    } said;
    if (!argument(board, &said, sizeof said)) {
        return ICTUS_BAD_REQUEST;
    }
    ictus_event event;
    const ictus_status done = ictus_board_obey(
        board, (ictus_action)ictus_min(said.action, UINT8_MAX), said.seconds, &event);
    return done == ICTUS_OK ? answer(board, &event, sizeof event) : done;
}

static ictus_status settings(ictus_board *board) {
    ictus_settings wanted;
    ictus_status done = ICTUS_OK;
    if (board->request.size > 0) {
        done = argument(board, &wanted, sizeof wanted)
                   ? ictus_learner_configure(&board->learner, wanted)
                   : ICTUS_BAD_REQUEST;
    }
    return done == ICTUS_OK
               ? answer(board, &board->learner.store.journal.root.settings, sizeof wanted)
               : done;
}

static ictus_status signatures_read(ictus_board *board) {
    const ictus_signatures *set = board->learner.signatures;
    uint32_t offset;
    if (!set) {
        return ICTUS_NO_MODEL;
    }
    return argument(board, &offset, sizeof offset)
               ? excerpt(board, set, ictus_signatures_size(set, set->count), offset)
               : ICTUS_BAD_REQUEST;
}

/* Each label comes with its item's header, whose CRC the host checks once it has it all. */
static ictus_status label_read(ictus_board *board) {
    const ictus_store *store = &board->learner.store;
    struct {
        uint16_t shelf, age;
        uint32_t offset;
    } place;
    if (!argument(board, &place, sizeof place) ||
        !ictus_within(place.shelf, ICTUS_RING_SEIZURES, ICTUS_RING_REJECTIONS) ||
        place.age >= ictus_slot_ring_capacity(&store->shelves[place.shelf])) {
        return ICTUS_BAD_REQUEST;
    }
    const ictus_record *item = ictus_slot_ring_peek(
        &store->shelves[place.shelf], store->journal.root.next[place.shelf], place.age);
    return item ? excerpt(board, item, (uint32_t)sizeof *item + item->size, place.offset)
                : ICTUS_OK;
}

static ictus_status events_read(ictus_board *board) {
    uint32_t number;
    if (!argument(board, &number, sizeof number)) {
        return ICTUS_BAD_REQUEST;
    }
    const ictus_event *event;
    while (board->reply.size + sizeof number + sizeof *event <= ICTUS_MAX_REPLY &&
           (event = ictus_journal_read(&board->learner.store.journal, &number))) {
        answer(board, &number, sizeof number);
        answer(board, event, sizeof *event);
        number++;
    }
    return ICTUS_OK;
}

ictus_status ictus_request_serve(ictus_board *board) {
    switch (board->request.frame.header.type) {
    case ICTUS_REQUEST_HELLO:
        return hello(board);
    case ICTUS_REQUEST_STATUS:
        return status(board);
    case ICTUS_REQUEST_RESTART:
        return ICTUS_OK; /* done once the reply has been sent */
    case ICTUS_REQUEST_MODEL_READ:
        return model_read(board);
    case ICTUS_REQUEST_MODEL_BEGIN:
        return model_begin(board);
    case ICTUS_REQUEST_MODEL_DATA:
        return ictus_slots_write(&board->slots, board->request.frame.payload, board->request.size);
    case ICTUS_REQUEST_MODEL_COMMIT:
        return model_commit(board);
    case ICTUS_REQUEST_START:
        return start(board);
    case ICTUS_REQUEST_SAMPLES:
        return board->stream_source == ICTUS_STREAM_SOURCE_HOST ? samples(board)
                                                                : ICTUS_OUT_OF_ORDER;
    case ICTUS_REQUEST_GAP:
        return board->stream_source == ICTUS_STREAM_SOURCE_HOST ? gap(board) : ICTUS_OUT_OF_ORDER;
    case ICTUS_REQUEST_STOP:
        return stop(board);
    case ICTUS_REQUEST_ACT:
        return act(board);
    case ICTUS_REQUEST_SETTINGS:
        return settings(board);
    case ICTUS_REQUEST_SIGNATURES_READ:
        return signatures_read(board);
    case ICTUS_REQUEST_LABEL_READ:
        return label_read(board);
    case ICTUS_REQUEST_EVENTS_READ:
        return events_read(board);
    default:
        return ICTUS_UNKNOWN_REQUEST;
    }
}
