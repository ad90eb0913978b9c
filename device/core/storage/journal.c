#include "storage/journal.h"

#include <string.h>

#include "base/crc32.h"
#include "storage/flash_write.h"

/* In every format an entry starts with the magic and the format, and ends with this CRC. */
typedef struct {
    char magic[2];
    uint16_t format;
    uint32_t number;
    ictus_event event;
    ictus_root root;
    uint32_t crc;
} journal_entry;
ICTUS_WIRE_SIZE(journal_entry, 64);

#define JOURNAL_SLOTS (ICTUS_JOURNAL_SIZE / (uint32_t)sizeof(journal_entry))

static uint32_t entry_offset(const ictus_journal *journal, uint32_t number) {
    return journal->offset + number % JOURNAL_SLOTS * (uint32_t)sizeof(journal_entry);
}

static const journal_entry *entry_at(const ictus_journal *journal, uint32_t number) {
    return (const journal_entry *)(journal->port->flash + entry_offset(journal, number));
}

static uint32_t entry_crc(const journal_entry *r) {
    return ictus_crc32(0, r, offsetof(journal_entry, crc));
}

static bool entry_is_valid(const journal_entry *r) {
    return memcmp(r->magic, "IJ", 2) == 0 && r->crc == entry_crc(r);
}

static bool entry_is_in_range(const journal_entry *r) {
    uint32_t highest = ictus_max(r->number, ictus_max(r->root.streams, r->root.lessons));
    for (uint32_t ring = 0; ring < ICTUS_RINGS; ring++) {
        highest = ictus_max(highest, r->root.next[ring]);
    }
    return highest < ICTUS_NUMBER_LIMIT;
}

void ictus_journal_open(ictus_journal *journal, const ictus_port *port, uint32_t offset,
                        const ictus_root *fresh) {
    *journal = (ictus_journal){.port = port, .offset = offset, .root = *fresh};
    for (uint32_t slot = 0; slot < JOURNAL_SLOTS; slot++) {
        const journal_entry *r = entry_at(journal, slot);
        if (!entry_is_valid(r)) {
            continue;
        }
        if (r->format != ICTUS_STORE_FORMAT) {
            *journal = (ictus_journal){port, offset, 0, *fresh, ICTUS_STORE_VERSION};
            return;
        }
        /* In the wrong slot, the newest entry could lie in the page that is erased next. */
        if (r->number >= journal->next && r->number % JOURNAL_SLOTS == slot &&
            entry_is_in_range(r)) {
            journal->next = r->number + 1;
            journal->root = r->root;
        }
    }
}

/* A page's first slot is erased when it is written. Any other must be erased already. */
static bool slot_is_free(const ictus_journal *journal, uint32_t number) {
    const uint8_t *bytes = (const uint8_t *)entry_at(journal, number);
    uint8_t all = UINT8_MAX;
    for (uint32_t i = 0; i < sizeof(journal_entry); i++) {
        all &= bytes[i];
    }
    return all == UINT8_MAX || entry_offset(journal, number) % journal->port->page_size == 0;
}

ictus_status ictus_journal_commit(ictus_journal *journal, const ictus_event *event,
                                  const ictus_root *root) {
    if (journal->health == ICTUS_STORE_VERSION) {
        return journal->health;
    }
    /* Enough to get past one dead page, and never as far round as the newest entry. */
    const uint32_t tries = 2 * journal->port->page_size / (uint32_t)sizeof(journal_entry) + 1;
    for (uint32_t number = journal->next; number < journal->next + tries; number++) {
        journal_entry r = {{'I', 'J'}, ICTUS_STORE_FORMAT, number, *event, *root, 0};
        r.crc = entry_crc(&r);
        if (entry_is_in_range(&r) && slot_is_free(journal, number) &&
            ictus_flash_write(journal->port, entry_offset(journal, number), &r, sizeof r)) {
            journal->next = number + 1;
            journal->root = r.root;
            return journal->health = ICTUS_OK;
        }
    }
    return journal->health = ICTUS_FLASH_FAILED;
}

const ictus_event *ictus_journal_read(const ictus_journal *journal, uint32_t *number) {
    const uint32_t oldest = journal->next > JOURNAL_SLOTS ? journal->next - JOURNAL_SLOTS : 0;
    for (*number = ictus_max(*number, oldest); *number < journal->next; ++*number) {
        const journal_entry *r = entry_at(journal, *number);
        if (r->number == *number && entry_is_valid(r)) {
            return &r->event;
        }
    }
    return NULL;
}
