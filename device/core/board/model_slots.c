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
} seal;
ICTUS_WIRE_SIZE(seal, ICTUS_COMMIT_HEADER_SIZE);

static seal make_seal(uint32_t generation, uint32_t firmware, uint32_t size) {
    seal made = {{'I', 'C', 'T', 'S'}, ICTUS_SLOT_FORMAT, generation, firmware, size, 0};
    made.crc = ictus_crc32(0, &made, offsetof(seal, crc));
    return made;
}

static ictus_status open_runnable(const ictus_port *port, ictus_model *model, const void *bytes,
                                  uint32_t size) {
    const ictus_status status = ictus_model_open(model, bytes, size);
    return status == ICTUS_OK ? ictus_learner_fits(port, model) : status;
}

/* Returns the slot's seal if both it and its model are whole. */
static const seal *open_slot(const ictus_slots *slots, uint32_t offset, ictus_model *model) {
    const seal *found = (const seal *)(slots->port->flash + offset);
    const seal expected = make_seal(found->generation, found->firmware, found->size);
    const bool whole = memcmp(found, &expected, sizeof expected) == 0 &&
                       found->generation < ICTUS_NUMBER_LIMIT &&
                       found->size <= ictus_slots_capacity(slots) &&
                       open_runnable(slots->port, model, found + 1, found->size) == ICTUS_OK;
    return whole ? found : NULL;
}

static void use(ictus_slots *slots, const ictus_model *model, ictus_model_source source) {
    slots->model = *model;
    slots->source = source;
}

void ictus_slots_open(ictus_slots *slots, const ictus_port *port) {
    *slots = (ictus_slots){.port = port};
    ictus_model model;
    uint32_t uploaded_over = 0;
    for (uint32_t offset = 0; offset <= port->slot_size; offset += port->slot_size) {
        const seal *found = open_slot(slots, offset, &model);
        if (found && found->generation > slots->generation) {
            use(slots, &model, ICTUS_SOURCE_UPLOADED);
            slots->generation = found->generation;
            slots->spare = port->slot_size - offset;
            uploaded_over = found->firmware;
        }
    }
    if (open_runnable(port, &model, port->built_in, port->built_in_size) == ICTUS_OK) {
        slots->firmware = model.crc ^ port->stamp;
        if (slots->source == ICTUS_SOURCE_NONE || uploaded_over != slots->firmware) {
            use(slots, &model, ICTUS_SOURCE_BUILT_IN);
        }
    }
}

static ictus_status abandon(ictus_slots *slots, ictus_status why) {
    slots->upload_size = 0;
    return why;
}

ictus_status ictus_slots_begin(ictus_slots *slots, uint32_t size) {
    const ictus_port *port = slots->port;
    if (size == 0) {
        return abandon(slots, ICTUS_BAD_REQUEST);
    }
    if (size > ictus_slots_capacity(slots)) {
        return abandon(slots, ICTUS_NO_FLASH);
    }
    if (!port->erase(port->context, slots->spare)) {
        return abandon(slots, ICTUS_FLASH_FAILED);
    }
    slots->upload_size = size;
    slots->uploaded = 0;
    return ICTUS_OK;
}

ictus_status ictus_slots_write(ictus_slots *slots, const uint8_t *bytes, uint32_t size) {
    if (slots->upload_size == 0) {
        return ICTUS_OUT_OF_ORDER;
    }
    const uint32_t left = slots->upload_size - slots->uploaded;
    if (size > left || (size < left && size % ICTUS_FLASH_WORD != 0)) {
        return abandon(slots, ICTUS_BAD_REQUEST);
    }
    const uint32_t offset = slots->spare + ICTUS_COMMIT_HEADER_SIZE + slots->uploaded;
    if (!ictus_write(slots->port, offset, bytes, size)) {
        return abandon(slots, ICTUS_FLASH_FAILED);
    }
    slots->uploaded += size;
    return ICTUS_OK;
}

ictus_status ictus_slots_commit(ictus_slots *slots) {
    const ictus_port *port = slots->port;
    const uint32_t size = slots->upload_size;
    if (size == 0 || slots->uploaded != size) {
        return abandon(slots, ICTUS_OUT_OF_ORDER);
    }
    const uint8_t *slot = port->flash + slots->spare;
    ictus_model model;
    const ictus_status status = open_runnable(port, &model, slot + ICTUS_COMMIT_HEADER_SIZE, size);
    if (status != ICTUS_OK) {
        return abandon(slots, status);
    }
    const seal made = make_seal(slots->generation + 1, slots->firmware, size);
    if (made.generation == ICTUS_NUMBER_LIMIT ||
        !port->program(port->context, slots->spare, &made, sizeof made) ||
        memcmp(slot, &made, sizeof made) != 0) {
        return abandon(slots, ICTUS_FLASH_FAILED);
    }
    use(slots, &model, ICTUS_SOURCE_UPLOADED);
    slots->generation++;
    slots->spare = port->slot_size - slots->spare;
    slots->upload_size = 0;
    return ICTUS_OK;
}
