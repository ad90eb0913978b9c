/* Numbered items in a ring of equal flash slots, which wear evenly.
 *
 * The journal holds the number that a shelf's next item will have. That item's slot is always
 * spare, so writing it harms nothing, and it joins the shelf only when the journal says so. The
 * oldest item leaves at the same moment. */
#ifndef ICTUS_SLOT_RING_H
#define ICTUS_SLOT_RING_H

#include "base/port.h"
#include "base/reader.h"

typedef struct {
    const ictus_port *port;
    uint32_t offset, slot_size, slots;
} ictus_slot_ring;

/* Its content follows it. */
typedef struct {
    uint32_t crc; /* of the other fields and the content */
    uint32_t number;
    uint32_t owner; /* the CRC of the model that was running */
    uint32_t lesson;
    uint32_t size;
    uint32_t reserved;
} ictus_record;
ICTUS_WIRE_SIZE(ictus_record, 24);

/* How many items the shelf holds when it is full. */
static inline uint32_t ictus_slot_ring_capacity(const ictus_slot_ring *shelf) {
    return shelf->slots - 1;
}

/* Returns the item `age` before the newest, or NULL if there is none. Only its number and size are
 * checked, which is quick. */
const ictus_record *ictus_slot_ring_peek(const ictus_slot_ring *shelf, uint32_t next, uint32_t age);

/* The same, but NULL too if its CRC is wrong. */
const ictus_record *ictus_slot_ring_get(const ictus_slot_ring *shelf, uint32_t next, uint32_t age);

/* Writes an item, whose CRC is filled in here, to the slot of its number. */
bool ictus_slot_ring_put(const ictus_slot_ring *shelf, ictus_record item, const void *content);

#endif
