/* A request's payload, and its reply's. */
#ifndef ICTUS_PAYLOADS_H
#define ICTUS_PAYLOADS_H

#include <string.h>

#include "board/board_state.h"

static inline ictus_status ictus_reply_append(ictus_board *board, const void *bytes,
                                              uint32_t size) {
    memcpy(board->reply.payload + board->reply.size, bytes, size);
    board->reply.size += size;
    return ICTUS_OK;
}

/* Returns whether the payload has just this size. */
static inline bool ictus_request_argument(const ictus_board *board, void *value, uint32_t size) {
    memcpy(value, board->request.frame.payload, size);
    return board->request.size == size;
}

#endif
