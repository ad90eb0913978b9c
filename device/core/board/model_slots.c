#include "board/model_slots.h"

#include <string.h>

#include "base/crc32.h"
#include "learning/learner.h"
#include "storage/flash_write.h"

typedef struct {
    char magic[4];
    uint32_t format;
    uint32_t generation;
    uint32_t firmware; /* which flashing this model was uploaded over */
    uint32_t size;
    uint32_t crc; /* of the fields above */
} commit_header;
ICTUS_WIRE_SIZE(commit_header, ICTUS_COMMIT_HEADER_SIZE);

static commit_header make_commit_header(uint32_t generation, uint32_t firmware, uint32_t size) {
    commit_header header = {{'I', 'C', 'T', 'S'}, ICTUS_SLOT_FORMAT, generation, firmware, size, 0};
    header.crc = ictus_crc32(0, &header, offsetof(commit_header, crc));
    return header;
}

static ictus_status open_runnable(const ictus_port *port, ictus_model *model, const void *bytes,
                                  uint32_t size) {
    const ictus_status status = ictus_model_open(model, bytes, size);
    return status == ICTUS_OK ? ictus_learner_fits(port, model) : status;
}

/* Returns the slot's commit header if both it and its model are valid. */
static const commit_header *open_slot(const ictus_model_slots *slots, uint32_t offset,
                                      ictus_model *model) {
    const commit_header *found = (const commit_header *)(slots->port->flash + offset);
    const uint8_t *bytes = slots->port->flash + offset + ictus_model_offset(slots->port);
    const commit_header expected =
        make_commit_header(found->generation, found->firmware, found->size);
    const bool valid = memcmp(found, &expected, sizeof expected) == 0 &&
                       found->generation < ICTUS_NUMBER_LIMIT &&
                       found->size <= ictus_model_slots_capacity(slots) &&
                       open_runnable(slots->port, model, bytes, found->size) == ICTUS_OK;
    return valid ? found : NULL;
}

static void select_model(ictus_model_slots *slots, const ictus_model *model,
                         ictus_model_source source) {
    slots->model = *model;
    slots->source = source;
}

ictus_status ictus_model_slots_open(ictus_model_slots *slots, const ictus_port *port) {
    *slots = (ictus_model_slots){.port = port};
    ictus_model model;
    uint32_t uploaded_over = 0;
    for (uint32_t offset = 0; offset <= port->slot_size; offset += port->slot_size) {
        const commit_header *found = open_slot(slots, offset, &model);
        if (found && found->generation > slots->generation) {
            select_model(slots, &model, ICTUS_SOURCE_UPLOADED);
            slots->generation = found->generation;
            slots->kept_size = found->size;
            slots->spare = port->slot_size - offset;
            uploaded_over = found->firmware;
        }
    }
    const ictus_status status = open_runnable(port, &model, port->built_in, port->built_in_size);
    if (status == ICTUS_OK) {
        slots->firmware = model.crc ^ port->stamp;
        if (slots->source == ICTUS_SOURCE_NONE || uploaded_over != slots->firmware) {
            select_model(slots, &model, ICTUS_SOURCE_BUILT_IN);
        }
    }
    return port->built_in_size ? status : ICTUS_OK;
}

uint32_t ictus_model_slots_unused(const ictus_model_slots *slots, uint32_t slot) {
    const bool is_spare = slot * slots->port->slot_size == slots->spare;
    return ictus_model_slots_capacity(slots) - (is_spare ? slots->upload_size : slots->kept_size);
}

static ictus_status abort_upload(ictus_model_slots *slots, ictus_status status) {
    slots->upload_size = 0;
    return status;
}

ictus_status ictus_upload_begin(ictus_model_slots *slots, uint32_t size) {
    const ictus_port *port = slots->port;
    if (size == 0) {
        return abort_upload(slots, ICTUS_BAD_REQUEST);
    }
    if (size > ictus_model_slots_capacity(slots)) {
        return abort_upload(slots, ICTUS_NO_FLASH);
    }
    if (!port->erase(port->context, slots->spare)) {
        return abort_upload(slots, ICTUS_FLASH_FAILED);
    }
    slots->upload_size = size;
    slots->uploaded = 0;
    return ICTUS_OK;
}

ictus_status ictus_upload_write(ictus_model_slots *slots, const uint8_t *bytes, uint32_t size) {
    if (slots->upload_size == 0) {
        return ICTUS_OUT_OF_ORDER;
    }
    const uint32_t left = slots->upload_size - slots->uploaded;
    if (size > left || (size < left && size % ictus_port_word(slots->port) != 0)) {
        return abort_upload(slots, ICTUS_BAD_REQUEST);
    }
    const uint32_t offset = slots->spare + ictus_model_offset(slots->port) + slots->uploaded;
    if (!ictus_flash_write(slots->port, offset, bytes, size)) {
        return abort_upload(slots, ICTUS_FLASH_FAILED);
    }
    slots->uploaded += size;
    return ICTUS_OK;
}

ictus_status ictus_upload_commit(ictus_model_slots *slots) {
    const ictus_port *port = slots->port;
    const uint32_t size = slots->upload_size;
    if (size == 0 || slots->uploaded != size) {
        return abort_upload(slots, ICTUS_OUT_OF_ORDER);
    }
    const uint8_t *bytes = port->flash + slots->spare + ictus_model_offset(port);
    ictus_model model;
    const ictus_status status = open_runnable(port, &model, bytes, size);
    if (status != ICTUS_OK) {
        return abort_upload(slots, status);
    }
    const commit_header header = make_commit_header(slots->generation + 1, slots->firmware, size);
    if (header.generation == ICTUS_NUMBER_LIMIT ||
        !ictus_flash_program(port, slots->spare, &header, sizeof header)) {
        return abort_upload(slots, ICTUS_FLASH_FAILED);
    }
    select_model(slots, &model, ICTUS_SOURCE_UPLOADED);
    slots->generation++;
    slots->kept_size = size;
    slots->spare = port->slot_size - slots->spare;
    slots->upload_size = 0;
    return ICTUS_OK;
}
