/* The board's end of the protocol in protocol/SPEC.md. Firmware feeds it the bytes that it receives
 * and shows its state. */
#ifndef ICTUS_BOARD_H
#define ICTUS_BOARD_H

#include "board/frame.h"
#include "board/model_slots.h"
#include "learning/learner.h"

#define ICTUS_PROTOCOL_VERSION 1
#define ICTUS_MAX_REPLY 256

/* A stream with no samples for this long is a fault. */
#define ICTUS_SILENCE_MS 5000

/* For this long after a host last began, fed or stopped a stream, the board's own source waits. */
#define ICTUS_RESERVED_MS 15000

typedef enum {
    ICTUS_STREAM_SOURCE_NONE = 0,
    ICTUS_STREAM_SOURCE_HOST = 1,
    ICTUS_STREAM_SOURCE_LIVE = 2 /* the board's own: it is live */
} ictus_stream_source;

typedef struct {
    ictus_frame_header header;
    uint8_t payload[ICTUS_MAX_REPLY + ICTUS_FRAME_CRC_SIZE];
    uint32_t size;
} ictus_reply;

typedef struct {
    const ictus_port *port;
    ictus_slots slots;
    ictus_frame_decoder request;

    bool greeted;
    uint32_t answered_crc; /* of the request that `reply` answers */
    ictus_reply reply;     /* kept, to be sent again if that request is repeated */

    ictus_stream_source stream_source;
    bool reserved;  /* the latest stream was a host's */
    bool timed_out; /* latched, so that the millisecond counter cannot wrap its way out */
    ictus_learner learner;
    ictus_state state; /* of the latest decision, with no regard to the latch or a mute */
    uint8_t faults;    /* its bits, and those of the live samples since */
    uint32_t mute_began_ms, mute_s;
    uint32_t cycles; /* spent since the last decision */
    uint32_t last_fed_ms;
} ictus_board;

/* `port` must outlive the board. */
void ictus_board_start(ictus_board *board, const ictus_port *port);

/* Answers every request that these bytes complete. */
void ictus_board_receive(ictus_board *board, const uint8_t *bytes, uint32_t count);

/* A board with a source of its own calls this regularly. It begins a live stream if there is a
 * model and no host's stream is in the way. Returns the live stream's number, or 0. A new number
 * means that the source must start afresh, with ictus_board_signal. */
uint32_t ictus_board_listen(ictus_board *board);

/* The channels and rate that a live stream must deliver. */
static inline const ictus_signal *ictus_board_signal(const ictus_board *board) {
    return board->learner.model.signal;
}

/* Gives the live stream, if there is one, `count` samples of every channel, or as many lost ones
 * if `samples` is NULL. `lead_off` says that an electrode was loose during them. */
void ictus_board_feed(ictus_board *board, const int16_t *samples, uint32_t count, bool lead_off);

/* Carries out an action as a host's request would. `seconds` is the length of a mute, or else as
 * in ictus_learner_act. Confirming and rejecting acknowledge first. */
ictus_status ictus_board_obey(ictus_board *board, ictus_action action, uint32_t seconds,
                              ictus_event *event);

/* The same for a gesture of the button. While an alarm is latched, a press only acknowledges it:
 * whoever wants the noise to stop taps once, and has not said that the alarm was right. */
ictus_status ictus_board_act(ictus_board *board, ictus_action action, uint32_t seizure_s,
                             ictus_event *event);

/* The state to show. A latched alarm counts as an alarm, and so does a muted one with no fault, so
 * it is never ICTUS_STATE_MUTED. Call it regularly: this also notices that a stream has dried up.
 */
ictus_state ictus_board_state(ictus_board *board);

/* Whether the buzzer is to sound now. Call it regularly: this also ends a mute. */
bool ictus_board_buzzes(ictus_board *board);

#endif
