#include "storage/journal.h"

#include <string.h>

#include "base/crc32.h"
#include "storage/flash_write.h"

/* In every format a record starts with the magic and the format, and ends with this CRC. */
typedef struct {
    char magic[2];
    uint16_t format;
    uint32_t number;
    ictus_event event;
    ictus_root root;
    uint32_t crc;
} record;
ICTUS_WIRE_SIZE(record, 64);

#define PLACES (ICTUS_JOURNAL_SIZE / (uint32_t)sizeof(record))

static uint32_t offset_of(const ictus_journal *journal, uint32_t number) {
    return journal->offset + number % PLACES * (uint32_t)sizeof(record);
}

static const record *place_of(const ictus_journal *journal, uint32_t number) {
    return (const record *)(journal->port->flash + offset_of(journal, number));
}

static uint32_t crc_of(const record *r) {
    return ictus_crc32(0, r, offsetof(record, crc));
}

static bool is_whole(const record *r) {
    return memcmp(r->magic, "IJ", 2) == 0 && r->crc == crc_of(r);
}

static bool is_in_range(const record *r) {
    uint32_t highest = ictus_max(r->number, ictus_max(r->root.streams, r->root.lessons));
    for (uint32_t shelf = 0; shelf < ICTUS_RINGS; shelf++) {
        highest = ictus_max(highest, r->root.next[shelf]);
    }
    return highest < ICTUS_NUMBER_LIMIT;
}

void ictus_journal_open(ictus_journal *journal, const ictus_port *port, uint32_t offset,
                        const ictus_root *fresh) {
    *journal = (ictus_journal){.port = port, .offset = offset, .root = *fresh};
    for (uint32_t place = 0; place < PLACES; place++) {
        const record *r = place_of(journal, place);
        if (!is_whole(r)) {
            continue;
        }
        if (r->format != ICTUS_STORE_FORMAT) {
            *journal = (ictus_journal){port, offset, 0, *fresh, ICTUS_STORE_VERSION};
            return;
        }
        /* Out of its place, the newest record could lie in the very page that is erased next. */
        if (r->number >= journal->next && r->number % PLACES == place && is_in_range(r)) {
            journal->next = r->number + 1;
            journal->root = r->root;
        }
    }
}

/* A page's first place will be erased. Any other must be so already. */
static bool is_free(const ictus_journal *journal, uint32_t number) {
    const uint8_t *bytes = (const uint8_t *)place_of(journal, number);
    uint8_t all = UINT8_MAX;
    for (uint32_t i = 0; i < sizeof(record); i++) {
        all &= bytes[i];
    }
    return all == UINT8_MAX || offset_of(journal, number) % journal->port->page_size == 0;
}

ictus_status ictus_journal_commit(ictus_journal *journal, const ictus_event *event,
                                  const ictus_root *root) {
    if (journal->health == ICTUS_STORE_VERSION) {
        return journal->health;
    }
    /* Enough to get past one dead page, and never as far round as the newest record. */
    const uint32_t tries = 2 * journal->port->page_size / (uint32_t)sizeof(record) + 1;
    for (uint32_t number = journal->next; number < journal->next + tries; number++) {
        record r = {{'I', 'J'}, ICTUS_STORE_FORMAT, number, *event, *root, 0};
        r.crc = crc_of(&r);
        if (is_in_range(&r) && is_free(journal, number) &&
            ictus_write(journal->port, offset_of(journal, number), &r, sizeof r)) {
            journal->next = number + 1;
            journal->root = r.root;
            return journal->health = ICTUS_OK;
        }
    }
    return journal->health = ICTUS_FLASH_FAILED;
}

const ictus_event *ictus_journal_read(const ictus_journal *journal, uint32_t *number) {
    const uint32_t oldest = journal->next > PLACES ? journal->next - PLACES : 0;
    for (*number = ictus_max(*number, oldest); *number < journal->next; ++*number) {
        const record *r = place_of(journal, *number);
        if (r->number == *number && is_whole(r)) {
            return &r->event;
        }
    }
    return NULL;
}
