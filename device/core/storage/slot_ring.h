/* Numbered records in a ring of equal flash slots, for wear levelling.
 *
 * The journal holds the number of a ring's next record. That record's slot is always spare, so
 * writing it harms nothing, and the record becomes visible only when the journal commits. The
 * oldest record is evicted at the same moment. */
#ifndef ICTUS_SLOT_RING_H
#define ICTUS_SLOT_RING_H

#include "base/port.h"
#include "base/static_checks.h"

typedef struct {
    const ictus_port *port;
    uint32_t offset, slot_size, slots; /* a slot is whole pages, so erasing it harms no other */
} ictus_slot_ring;

/* A record's header. Its content follows it. */
typedef struct {
    uint32_t crc; /* of the other fields and the content */
    uint32_t number;
    uint32_t owner; /* the CRC of the model that was running */
    uint32_t lesson;
    uint32_t size;
    uint32_t time; /* of a label's onset, or 0 */
} ictus_record;
ICTUS_WIRE_SIZE(ictus_record, 24);

/* How many records the ring holds when it is full. */
static inline uint32_t ictus_slot_ring_capacity(const ictus_slot_ring *ring) {
    return ring->slots - 1;
}

/* Returns the record `age` before the newest, or NULL if there is none. Only its number and size
 * are checked, which is quick. */
const ictus_record *ictus_slot_ring_peek(const ictus_slot_ring *ring, uint32_t next, uint32_t age);

/* As ictus_slot_ring_peek, but also NULL if its CRC is wrong. */
const ictus_record *ictus_slot_ring_get(const ictus_slot_ring *ring, uint32_t next, uint32_t age);

/* Erases the page with a record's header, which leaves a hole in the ring. */
bool ictus_slot_ring_erase(const ictus_slot_ring *ring, uint32_t number);

/* Writes a record, whose CRC is filled in here, to the slot of its number. */
bool ictus_slot_ring_put(const ictus_slot_ring *ring, ictus_record record, const void *content);

#endif
