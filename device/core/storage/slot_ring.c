#include "storage/slot_ring.h"

#include "base/crc32.h"
#include "storage/flash_write.h"

static uint32_t offset_of(const ictus_slot_ring *shelf, uint32_t number) {
    return shelf->offset + number % shelf->slots * shelf->slot_size;
}

static uint32_t crc_of(const ictus_record *item, const void *content) {
    const uint32_t of_fields = ictus_crc32(0, &item->number, sizeof *item - sizeof item->crc);
    return ictus_crc32(of_fields, content, item->size);
}

const ictus_record *ictus_slot_ring_peek(const ictus_slot_ring *shelf, uint32_t next,
                                         uint32_t age) {
    if (age >= next || age >= ictus_slot_ring_capacity(shelf)) {
        return NULL;
    }
    const uint32_t number = next - 1 - age;
    const ictus_record *item =
        (const ictus_record *)(shelf->port->flash + offset_of(shelf, number));
    return item->number == number && item->size <= shelf->slot_size - sizeof *item ? item : NULL;
}

const ictus_record *ictus_slot_ring_get(const ictus_slot_ring *shelf, uint32_t next, uint32_t age) {
    const ictus_record *item = ictus_slot_ring_peek(shelf, next, age);
    return item && item->crc == crc_of(item, item + 1) ? item : NULL;
}

bool ictus_slot_ring_put(const ictus_slot_ring *shelf, ictus_record item, const void *content) {
    const uint32_t offset = offset_of(shelf, item.number);
    item.crc = crc_of(&item, content);
    return item.size <= shelf->slot_size - sizeof item &&
           ictus_write(shelf->port, offset, &item, sizeof item) &&
           ictus_write(shelf->port, offset + (uint32_t)sizeof item, content, item.size);
}
