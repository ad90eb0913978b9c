/* Handlers for the host's requests. board.c ensures that each is carried out exactly once. */
#ifndef ICTUS_REQUESTS_H
#define ICTUS_REQUESTS_H

#include "board/board_state.h"

typedef enum {
    ICTUS_REQUEST_HELLO = 1,
    ICTUS_REQUEST_STATUS = 2,
    ICTUS_REQUEST_RESTART = 3,
    ICTUS_REQUEST_MODEL_READ = 4,
    ICTUS_REQUEST_MODEL_BEGIN = 5,
    ICTUS_REQUEST_MODEL_DATA = 6,
    ICTUS_REQUEST_MODEL_COMMIT = 7,
    ICTUS_REQUEST_START = 8,
    ICTUS_REQUEST_SAMPLES = 9,
    ICTUS_REQUEST_GAP = 10,
    ICTUS_REQUEST_STOP = 11,
    ICTUS_REQUEST_ACT = 12,
    ICTUS_REQUEST_SETTINGS = 13,
    ICTUS_REQUEST_SIGNATURES_READ = 14,
    ICTUS_REQUEST_LABEL_READ = 15,
    ICTUS_REQUEST_EVENTS_READ = 16,
    ICTUS_REQUEST_UNDO = 17,
    ICTUS_REQUEST_CLOCK = 18,
    ICTUS_REQUEST_DATED_EVENTS_READ = 19,
    ICTUS_REQUEST_SIGNAL_READ = 20,
    ICTUS_REQUEST_CLIP_READ = 21
} ictus_request;

enum {
    ICTUS_CAN_UPLOAD = 1,
    ICTUS_CAN_COUNT_CYCLES = 2,
    ICTUS_CAN_RESTART = 4,
    ICTUS_CAN_LEARN = 8,
    ICTUS_CAN_MATCH = 16,   /* gives the same bits as the desktop */
    ICTUS_CAN_SHORTEN = 32, /* may keep under an hour of history, so a host cannot tell what fits */
    ICTUS_CAN_SET_OPERATING_POINT = 64,
    ICTUS_CAN_GUARD = 128, /* guards its lessons, and takes any of them back */
    ICTUS_CAN_KEEP_TIME = 256,
    ICTUS_CAN_CAPTURE = 512, /* gives its latest samples, and keeps clips */
    ICTUS_CAN_DELAY = 1024   /* has a cancel delay in its settings */
};

/* Carries out board->request, and appends any payload to board->reply. */
ictus_status ictus_request_serve(ictus_board *board);

/* Carries out an action as a host's request would. `seconds` is the length of a mute, or else as
 * in ictus_learner_act. Confirming and rejecting acknowledge first. */
ictus_status ictus_request_act(ictus_board *board, ictus_action action, uint32_t seconds,
                               ictus_event *event);

#endif
