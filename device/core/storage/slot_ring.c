#include "storage/slot_ring.h"

#include <string.h>

#include "base/crc32.h"
#include "base/integers.h"
#include "storage/flash_write.h"

static uint32_t record_offset(const ictus_slot_ring *ring, uint32_t number) {
    return ring->offset + number % ring->slots * ring->slot_size;
}

static uint32_t record_crc(const ictus_record *record, const void *content) {
    const uint32_t of_fields = ictus_crc32(0, &record->number, sizeof *record - sizeof record->crc);
    return ictus_crc32(of_fields, content, record->size);
}

const ictus_record *ictus_slot_ring_peek(const ictus_slot_ring *ring, uint32_t next, uint32_t age) {
    if (age >= next || age >= ictus_slot_ring_capacity(ring)) {
        return NULL;
    }
    const uint32_t number = next - 1 - age;
    const ictus_record *record =
        (const ictus_record *)(ring->port->flash + record_offset(ring, number));
    return record->number == number && record->size <= ring->slot_size - sizeof *record ? record
                                                                                        : NULL;
}

const ictus_record *ictus_slot_ring_get(const ictus_slot_ring *ring, uint32_t next, uint32_t age) {
    const ictus_record *record = ictus_slot_ring_peek(ring, next, age);
    return record && record->crc == record_crc(record, record + 1) ? record : NULL;
}

bool ictus_slot_ring_put(const ictus_slot_ring *ring, ictus_record record, const void *content) {
    const uint32_t offset = record_offset(ring, record.number);
    record.crc = record_crc(&record, content);
    /* Where a word is longer than 8 bytes, the content begins in the header's last one. */
    const uint32_t head_size = ictus_round_up(sizeof record, ictus_port_word(ring->port));
    const uint32_t early = ictus_min(head_size - (uint32_t)sizeof record, record.size);
    struct {
        ictus_record record;
        uint8_t content[ICTUS_MAX_WRITE_SIZE - sizeof record];
    } head = {record, {0}};
    memcpy(head.content, content, early);
    return record.size <= ring->slot_size - sizeof record &&
           ictus_flash_write(ring->port, offset, &head, head_size) &&
           ictus_flash_write(ring->port, offset + head_size, (const uint8_t *)content + early,
                             record.size - early);
}

bool ictus_slot_ring_erase(const ictus_slot_ring *ring, uint32_t number) {
    return ring->port->erase(ring->port->context, record_offset(ring, number));
}
