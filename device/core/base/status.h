/* Every outcome that the core reports. The values travel in replies, so they never change. */
#ifndef ICTUS_STATUS_H
#define ICTUS_STATUS_H

typedef enum {
    ICTUS_OK = 0,
    ICTUS_BAD_FRAME = 1,       /* a frame arrived damaged */
    ICTUS_NO_SESSION = 2,      /* no handshake since the board started */
    ICTUS_BAD_VERSION = 3,     /* the host speaks another protocol version */
    ICTUS_BAD_SEQUENCE = 4,    /* neither the next request nor a repeat of the last */
    ICTUS_UNKNOWN_REQUEST = 5, /* no such request type */
    ICTUS_BAD_REQUEST = 6,     /* a payload of the wrong size, or a value out of range */
    ICTUS_OUT_OF_ORDER = 7,    /* samples before a start, or model data before a begin */
    ICTUS_NO_MODEL = 8,        /* nothing compiled in and nothing uploaded */
    ICTUS_MODEL_DAMAGED = 9,   /* wrong magic, size or CRC */
    ICTUS_MODEL_VERSION = 10,  /* a model format that this core does not read */
    ICTUS_MODEL_INVALID = 11,  /* intact, but a size, index or coefficient is out of range */
    ICTUS_MODEL_DETECTOR = 12, /* a detector that this core does not have */
    ICTUS_NO_FLASH = 13,       /* the model or its signatures exceed their flash slot */
    ICTUS_NO_RAM = 14,         /* the model needs more memory than it was given */
    ICTUS_FLASH_FAILED = 15,   /* an erase or a write did not succeed */
    ICTUS_NOTHING_FOUND = 16,  /* nothing in the history stands out */
    ICTUS_NO_ALARM = 17,       /* no alarm of the last hour awaits an answer */
    ICTUS_NO_LESSON = 18,      /* there is no lesson to undo */
    ICTUS_STORE_VERSION = 19,  /* later firmware has written the store */
    ICTUS_NO_HISTORY = 20,     /* the model is not of EEG, so there is nothing to learn from */
    ICTUS_NOT_LATCHED = 21,    /* no alarm awaits acknowledgement */
    ICTUS_BAD_PORT = 22        /* firmware's ictus_port cannot work; never in a reply */
} ictus_status;

#endif
