/* The board's state, which the modules of this layer share. */
#ifndef ICTUS_BOARD_STATE_H
#define ICTUS_BOARD_STATE_H

#include "board/capture.h"
#include "board/frame.h"
#include "learning/learner.h"

#define ICTUS_PROTOCOL_VERSION 1
#define ICTUS_MAX_REPLY 256

/* A stream with no samples for this long is a fault. */
#define ICTUS_SILENCE_MS 5000

/* The live source waits this long after a host last started, fed or stopped a stream. */
#define ICTUS_RESERVED_MS 15000

typedef enum {
    ICTUS_STREAM_SOURCE_NONE = 0,
    ICTUS_STREAM_SOURCE_HOST = 1,
    ICTUS_STREAM_SOURCE_LIVE = 2 /* the board's own ADC */
} ictus_stream_source;

typedef struct {
    ictus_frame_header header;
    uint8_t payload[ICTUS_MAX_REPLY + ICTUS_FRAME_CRC_SIZE];
    uint32_t size;
} ictus_reply;

typedef struct {
    const ictus_port *port; /* NULL if it was refused */
    ictus_model_slots slots;
    ictus_frame_decoder request;

    bool greeted;
    uint32_t answered_crc; /* of the request that `reply` answers */
    ictus_reply reply;     /* kept, to be sent again if that request is repeated */

    ictus_stream_source stream_source;
    bool reserved;  /* the latest stream was a host's */
    bool timed_out; /* latched, so that a wrap of the millisecond counter cannot clear it */
    ictus_learner learner;
    ictus_capture capture;
    ictus_state state; /* of the latest decision, ignoring the latch and any mute */
    uint8_t faults;    /* its faults, and those of the live samples since */
    uint32_t mute_began_ms, mute_s;
    uint32_t delay_began_ms, delay_s; /* in which the latest alarm can be cancelled; 0 once over */
    uint32_t faultless_ms;            /* when the stream last had no fault */
    uint32_t quiet_since_s,
        quiet_event; /* the stream's second, and the log's length, at its last event */
    uint32_t cycles; /* spent since the last decision */
    uint32_t last_fed_ms;
} ictus_board;

static inline const ictus_model *ictus_board_model(const ictus_board *board) {
    return &board->slots.model;
}

/* The channels and rate that a live stream must deliver. */
static inline const ictus_signal *ictus_board_signal(const ictus_board *board) {
    return board->slots.model.signal;
}

static inline uint32_t ictus_board_now_ms(const ictus_board *board) {
    return board->port ? board->port->milliseconds(board->port->context) : 0;
}

#endif
