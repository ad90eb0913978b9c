/* Keeps uploaded models in two flash slots, and chooses the model that a board runs.
 *
 * An upload goes to the slot that is not in use, and its commit header is written last. Until then,
 * and after a power cut at any point, the board has the model that it had before. */
#ifndef ICTUS_MODEL_SLOTS_H
#define ICTUS_MODEL_SLOTS_H

#include "base/port.h"
#include "pipeline/model.h"

#define ICTUS_SLOT_FORMAT 1
#define ICTUS_COMMIT_HEADER_SIZE 24

typedef enum {
    ICTUS_SOURCE_NONE = 0,
    ICTUS_SOURCE_BUILT_IN = 1,
    ICTUS_SOURCE_UPLOADED = 2
} ictus_model_source;

typedef struct {
    ictus_model model; /* all zero if there is none; first, so the benchmark can pass it for this */
    const ictus_port *port;
    ictus_model_source source;
    uint32_t firmware;    /* the built-in model's CRC xor the port's stamp; 0 with no such model */
    uint32_t generation;  /* of the newest valid slot */
    uint32_t kept_size;   /* of its model, which may not be the one that runs */
    uint32_t spare;       /* the offset of the other slot */
    uint32_t upload_size; /* 0 if no upload is under way */
    uint32_t uploaded;
} ictus_model_slots;

/* Chooses the newest valid upload, unless firmware with a model compiled in has been flashed since:
 * whatever the user put on the board last is what runs. Returns why the model that is compiled in
 * cannot run, or else ICTUS_OK. */
ictus_status ictus_model_slots_open(ictus_model_slots *slots, const ictus_port *port);

/* Where in its slot a model begins: at the first word after the commit header. */
static inline uint32_t ictus_model_offset(const ictus_port *port) {
    return ictus_round_up(ICTUS_COMMIT_HEADER_SIZE, ictus_port_word(port));
}

static inline uint32_t ictus_model_slots_capacity(const ictus_model_slots *slots) {
    return slots->port->slot_size - ictus_model_offset(slots->port);
}

/* Returns the bytes at the end of slot 0 or 1 that neither its model nor an upload needs. */
uint32_t ictus_model_slots_unused(const ictus_model_slots *slots, uint32_t slot);

/* Any error from these three ends the upload. Every piece but the last is whole flash words. */
ictus_status ictus_upload_begin(ictus_model_slots *slots, uint32_t size);
ictus_status ictus_upload_write(ictus_model_slots *slots, const uint8_t *bytes, uint32_t size);
ictus_status ictus_upload_commit(ictus_model_slots *slots);

#endif
