#include "board/reads.h"

#include "board/payloads.h"

/* Answers with as much as fits, from `offset` on. */
static ictus_status reply_excerpt(ictus_board *board, const void *bytes, uint32_t size,
                                  uint32_t offset) {
    if (offset > size) {
        return ICTUS_BAD_REQUEST;
    }
    return ictus_reply_append(board, (const uint8_t *)bytes + offset,
                              ictus_min(size - offset, ICTUS_MAX_REPLY));
}

ictus_status ictus_read_model(ictus_board *board, bool signatures) {
    const ictus_model *model = &board->slots.model;
    const ictus_signatures *set = board->learner.signatures;
    uint32_t offset;
    if (!model->bytes) {
        return ICTUS_NO_MODEL;
    }
    if (!ictus_request_argument(board, &offset, sizeof offset)) {
        return ICTUS_BAD_REQUEST;
    }
    return signatures ? reply_excerpt(board, set, ictus_signatures_size(set, set->count), offset)
                      : reply_excerpt(board, model->bytes, model->size, offset);
}

/* Each label comes with its record's header, so that the host can check the CRC. */
ictus_status ictus_read_label(ictus_board *board) {
    struct {
        uint16_t ring, age;
        uint32_t offset;
    } wanted;
    if (!ictus_request_argument(board, &wanted, sizeof wanted) ||
        !ictus_within(wanted.ring, ICTUS_RING_SEIZURES, ICTUS_RING_REJECTIONS) ||
        wanted.age >= ictus_max(ICTUS_LABELS, ictus_slot_ring_capacity(
                                                  &board->learner.store.rings[wanted.ring]))) {
        return ICTUS_BAD_REQUEST;
    }
    const ictus_record *record = ictus_store_peek(&board->learner.store, wanted.ring, wanted.age);
    return record ? reply_excerpt(board, record, (uint32_t)sizeof *record + record->size,
                                  wanted.offset)
                  : ICTUS_OK;
}

ictus_status ictus_read_events(ictus_board *board, bool dated) {
    uint32_t number;
    if (!ictus_request_argument(board, &number, sizeof number)) {
        return ICTUS_BAD_REQUEST;
    }
    const ictus_journal *journal = ictus_store_journal(&board->learner.store);
    const uint32_t time_size = dated ? sizeof(uint32_t) : 0;
    const ictus_event *event;
    while (board->reply.size + sizeof number + sizeof *event + time_size <= ICTUS_MAX_REPLY &&
           (event = ictus_journal_read(journal, &number))) {
        const uint32_t time = ictus_journal_time(journal, number);
        ictus_reply_append(board, &number, sizeof number);
        ictus_reply_append(board, event, sizeof *event);
        ictus_reply_append(board, &time, time_size);
        number++;
    }
    return ICTUS_OK;
}

ictus_status ictus_read_signal(ictus_board *board) {
    const ictus_signal_buffer *buffer = &board->capture.buffer;
    uint32_t position;
    if (!ictus_request_argument(board, &position, sizeof position)) {
        return ICTUS_BAD_REQUEST;
    }
    if (!ictus_capture_is_on(&board->capture)) {
        return board->slots.model.bytes ? ICTUS_NO_RAM : ICTUS_NO_MODEL;
    }
    uint32_t age = ictus_min(buffer->end - position, buffer->held);
    const uint32_t heading[] = {ictus_store_root(&board->learner.store)->streams, buffer->end - age,
                                buffer->end};
    ictus_reply_append(board, heading, sizeof heading);
    const uint32_t row_size = buffer->width * (uint32_t)sizeof(int16_t);
    for (; age > 0 && board->reply.size + row_size <= ICTUS_MAX_REPLY; age--) {
        ictus_reply_append(board, ictus_signal_buffer_row(buffer, age), row_size);
    }
    return ICTUS_OK;
}

/* The host finds the clip's end by its blocks' CRCs. */
ictus_status ictus_read_clip(ictus_board *board) {
    struct {
        uint32_t cell, offset;
    } wanted;
    if (!ictus_request_argument(board, &wanted, sizeof wanted) || wanted.cell >= ICTUS_CLIP_CELLS) {
        return ICTUS_BAD_REQUEST;
    }
    const ictus_clip_header *clip = ictus_clip_at(&board->slots, wanted.cell);
    if (!clip) {
        return ICTUS_OK;
    }
    if (wanted.offset > ICTUS_CLIP_CELL_SIZE) {
        return ICTUS_BAD_REQUEST;
    }
    board->reply.size = ictus_min(ICTUS_CLIP_CELL_SIZE - wanted.offset, ICTUS_MAX_REPLY);
    ictus_clip_read(board->port, clip, wanted.offset, board->reply.size, board->reply.payload);
    return ICTUS_OK;
}
