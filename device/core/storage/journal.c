#include "storage/journal.h"

#include <string.h>

#include "base/crc32.h"
#include "storage/flash_write.h"

/* The end of a root in format 1, which has no operating point. */
typedef struct {
    uint8_t undoable, latched;
    uint16_t seizure_s;
    uint8_t learn_unconfirmed, published_search;
    uint16_t confidence;
} format_1_state;

/* Format 2 makes room for one by packing the flags. */
typedef struct {
    uint8_t flags, min_duration_s;
    uint16_t durations; /* the usual seizure's seconds, and above them the delay's steps */
    uint16_t confidence, threshold;
} format_2_state;

#define UNDOABLE_MASK 7u
#define SEIZURE_MASK 2047u
#define DELAY_SHIFT 11
enum { LATCHED_BIT = 3, UNCONFIRMED_BIT = 4, PUBLISHED_BIT = 5, SENSITIVITY_SHIFT = 6 };

/* In every format an entry starts with the magic and the format, and ends with this CRC. */
typedef struct {
    char magic[2];
    uint16_t format;
    uint32_t number;
    ictus_event event;
    uint32_t streams_or_time; /* format 2 has the time here, since the event has the stream */
    uint32_t lessons, next[ICTUS_RINGS];
    union {
        format_1_state one;
        format_2_state two;
    } state;
    uint32_t crc;
} journal_entry;
ICTUS_WIRE_SIZE(journal_entry, 64);

static uint32_t entry_slots(const ictus_journal *journal) {
    return ICTUS_JOURNAL_SIZE(journal->port->page_size) / (uint32_t)sizeof(journal_entry);
}

static uint32_t entry_offset(const ictus_journal *journal, uint32_t number) {
    return journal->offset + number % entry_slots(journal) * (uint32_t)sizeof(journal_entry);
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

static ictus_root root_of(const journal_entry *r) {
    ictus_root root = {.streams = r->format == 1 ? r->streams_or_time : r->event.stream,
                       .lessons = r->lessons};
    memcpy(root.next, r->next, sizeof root.next);
    if (r->format == 1) {
        const format_1_state *state = &r->state.one;
        root.undoable = state->undoable;
        root.latched = state->latched;
        root.settings = (ictus_settings){.seizure_s = state->seizure_s,
                                         .learn_unconfirmed = state->learn_unconfirmed,
                                         .published_search = state->published_search,
                                         .confidence = state->confidence};
    } else {
        const format_2_state *state = &r->state.two;
        root.undoable = state->flags & UNDOABLE_MASK;
        root.latched = state->flags >> LATCHED_BIT & 1;
        root.settings = (ictus_settings){
            .seizure_s = state->durations & SEIZURE_MASK,
            .cancel_delay_s = (uint16_t)((state->durations >> DELAY_SHIFT) * ICTUS_DELAY_STEP_S),
            .learn_unconfirmed = state->flags >> UNCONFIRMED_BIT & 1,
            .published_search = state->flags >> PUBLISHED_BIT & 1,
            .confidence = state->confidence,
            .point = {state->flags >> SENSITIVITY_SHIFT, state->min_duration_s, state->threshold}};
    }
    return root;
}

/* It has format 1 whenever that can hold it all, so that earlier firmware can still read it. */
static journal_entry entry_of(uint32_t number, const ictus_event *event, const ictus_root *root,
                              uint32_t time) {
    const ictus_settings *settings = &root->settings;
    const ictus_operating_point point = settings->point;
    journal_entry r = {
        .magic = {'I', 'J'}, .number = number, .event = *event, .lessons = root->lessons};
    memcpy(r.next, root->next, sizeof r.next);
    if (point.sensitivity || point.min_duration_s || point.threshold || settings->cancel_delay_s ||
        time) {
        const uint8_t flags =
            (uint8_t)((root->undoable & UNDOABLE_MASK) | (root->latched ? 1u << LATCHED_BIT : 0) |
                      (settings->learn_unconfirmed ? 1u << UNCONFIRMED_BIT : 0) |
                      (settings->published_search ? 1u << PUBLISHED_BIT : 0) |
                      (uint32_t)point.sensitivity << SENSITIVITY_SHIFT);
        const uint16_t durations =
            (uint16_t)((settings->seizure_s & SEIZURE_MASK) |
                       (uint32_t)settings->cancel_delay_s / ICTUS_DELAY_STEP_S << DELAY_SHIFT);
        r.format = 2;
        r.event.stream = root->streams;
        r.streams_or_time = time;
        r.state.two = (format_2_state){flags, point.min_duration_s, durations, settings->confidence,
                                       point.threshold};
    } else {
        r.format = 1;
        r.streams_or_time = root->streams;
        r.state.one = (format_1_state){root->undoable,
                                       root->latched,
                                       settings->seizure_s,
                                       settings->learn_unconfirmed,
                                       settings->published_search,
                                       settings->confidence};
    }
    r.crc = entry_crc(&r);
    return r;
}

static bool entry_is_in_range(const journal_entry *r) {
    const ictus_root root = root_of(r);
    uint32_t highest = ictus_max(r->number, ictus_max(root.streams, r->lessons));
    for (uint32_t ring = 0; ring < ICTUS_RINGS; ring++) {
        highest = ictus_max(highest, r->next[ring]);
    }
    return highest < ICTUS_NUMBER_LIMIT && ictus_operating_point_is_valid(root.settings.point) &&
           root.settings.cancel_delay_s <= ICTUS_MAX_DELAY_S;
}

void ictus_journal_open(ictus_journal *journal, const ictus_port *port, uint32_t offset,
                        const ictus_root *fresh) {
    *journal = (ictus_journal){.port = port, .offset = offset, .root = *fresh};
    for (uint32_t slot = 0; slot < entry_slots(journal); slot++) {
        const journal_entry *r = entry_at(journal, slot);
        if (!entry_is_valid(r)) {
            continue;
        }
        if (!ictus_within(r->format, 1, ICTUS_STORE_FORMAT)) {
            *journal = (ictus_journal){port, offset, 0, *fresh, ICTUS_STORE_VERSION};
            return;
        }
        /* In the wrong slot, the newest entry could lie in the page that is erased next. */
        if (r->number >= journal->next && r->number % entry_slots(journal) == slot &&
            entry_is_in_range(r)) {
            journal->next = r->number + 1;
            journal->root = root_of(r);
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
        const journal_entry r = entry_of(number, event, root, ictus_port_time(journal->port));
        if (entry_is_in_range(&r) && slot_is_free(journal, number) &&
            ictus_flash_write(journal->port, entry_offset(journal, number), &r, sizeof r)) {
            journal->next = number + 1;
            journal->root = root_of(&r);
            ictus_port_report(journal->port, event);
            return journal->health = ICTUS_OK;
        }
    }
    return journal->health = ICTUS_FLASH_FAILED;
}

const ictus_event *ictus_journal_read(const ictus_journal *journal, uint32_t *number) {
    const uint32_t oldest = journal->next - ictus_min(journal->next, entry_slots(journal));
    for (*number = ictus_max(*number, oldest); *number < journal->next; ++*number) {
        const journal_entry *r = entry_at(journal, *number);
        if (r->number == *number && entry_is_valid(r)) {
            return &r->event;
        }
    }
    return NULL;
}

uint32_t ictus_journal_time(const ictus_journal *journal, uint32_t number) {
    const journal_entry *r = entry_at(journal, number);
    return r->format == 1 ? 0 : r->streams_or_time;
}
