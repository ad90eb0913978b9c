#include "storage/store.h"

#include <string.h>

#include "inference/cascade.h"

static const ictus_root FRESH_ROOT = {
    .settings = {.seizure_s = 60, .confidence = ICTUS_OWN_CONFIDENCE}};

#define LABEL_FITS(count, slot_size)                                                               \
    (sizeof(ictus_record) + offsetof(ictus_label, examples) + (count) * sizeof(ictus_example) <=   \
     (slot_size))
ICTUS_REQUIRE(a_seizure_fits, LABEL_FITS(ICTUS_SEIZURE_EXAMPLES, ICTUS_SEIZURE_SLOT_SIZE));
ICTUS_REQUIRE(a_rejection_fits, LABEL_FITS(ICTUS_REJECTION_EXAMPLES, ICTUS_REJECTION_SLOT_SIZE));

/* Erases a lesson's label. A cut during the erase may leave it damaged in any way, so every damaged
 * label goes too. */
static bool erase_label(const ictus_store *store, uint32_t lesson) {
    bool erased = true;
    for (uint32_t kind = ICTUS_RING_SEIZURES; kind < ICTUS_RINGS; kind++) {
        const ictus_slot_ring *ring = &store->rings[kind];
        const uint32_t next = store->journal.root.next[kind];
        for (uint32_t age = 0; age < ictus_slot_ring_capacity(ring); age++) {
            const ictus_record *record = ictus_slot_ring_peek(ring, next, age);
            if (record && (record->lesson == lesson || !ictus_slot_ring_get(ring, next, age))) {
                erased &= ictus_slot_ring_erase(ring, record->number);
            }
        }
    }
    return erased;
}

/* The journal is a write-ahead log for the erase: it is repeated while it is the newest entry. */
static void finish_withdrawal(ictus_store *store) {
    uint32_t newest = store->journal.next - 1;
    const ictus_event *event = ictus_journal_read(&store->journal, &newest);
    if (event && event->kind == ICTUS_EVENT_UNDO && event->detail == ICTUS_UNDO_WITHDRAWN &&
        !erase_label(store, event->subject)) {
        store->journal.health = ICTUS_FLASH_FAILED;
    }
}

void ictus_store_open(ictus_store *store, const ictus_port *port) {
    const uint32_t page = port->page_size;
    const uint32_t seizure_size = ictus_round_up(ICTUS_SEIZURE_SLOT_SIZE, page);
    const uint32_t rejection_size = ictus_round_up(ICTUS_REJECTION_SLOT_SIZE, page);
    *store = (ictus_store){
        .rings = {
            [ICTUS_RING_SIGNATURES] = {port, 0, port->signatures_size, ICTUS_SIGNATURE_SLOTS},
            [ICTUS_RING_SEIZURES] = {port, 0, seizure_size, port->seizures + 1},
            [ICTUS_RING_REJECTIONS] = {port, 0, rejection_size, port->rejections + 1},
        }};
    ictus_journal_open(&store->journal, port, 2 * port->slot_size, &FRESH_ROOT);
    uint32_t offset = store->journal.offset + ICTUS_JOURNAL_SIZE(page);
    for (ictus_slot_ring *ring = store->rings; ring != store->rings + ICTUS_RINGS; ring++) {
        ring->offset = offset;
        offset += ring->slots * ring->slot_size;
    }
    finish_withdrawal(store);
}

void ictus_store_log(ictus_store *store, ictus_event *event) {
    event->stream = store->journal.root.streams;
    if (ictus_journal_commit(&store->journal, event, &store->journal.root) != ICTUS_OK) {
        ictus_port_report(store->journal.port, event);
    }
}

void ictus_store_begin_stream(ictus_store *store, uint32_t model_crc) {
    store->journal.root.streams++;
    ictus_store_log(store, &(ictus_event){.kind = ICTUS_EVENT_STREAM, .subject = model_crc});
}

ictus_status ictus_store_configure(ictus_store *store, ictus_settings settings) {
    ictus_root root = store->journal.root;
    if (memcmp(&settings, &root.settings, sizeof settings) == 0) {
        return ICTUS_OK;
    }
    root.settings = settings;
    const ictus_event event = {.kind = ICTUS_EVENT_SETTINGS, .stream = root.streams};
    return ictus_journal_commit(&store->journal, &event, &root);
}

const ictus_record *ictus_store_peek(const ictus_store *store, uint32_t kind, uint32_t age) {
    return ictus_slot_ring_peek(&store->rings[kind], store->journal.root.next[kind], age);
}

const ictus_signatures *ictus_store_signatures(const ictus_store *store, const ictus_model *model,
                                               uint32_t before) {
    const ictus_slot_ring *ring = &store->rings[ICTUS_RING_SIGNATURES];
    const uint32_t next = store->journal.root.next[ICTUS_RING_SIGNATURES];
    for (uint32_t age = 0; age < ictus_slot_ring_capacity(ring); age++) {
        const ictus_record *record = ictus_slot_ring_peek(ring, next, age);
        if (record && record->owner == model->crc && record->lesson < before &&
            ictus_slot_ring_get(ring, next, age)) {
            const ictus_signatures *found = ictus_model_accept(model, record + 1, record->size);
            if (found) {
                return found;
            }
        }
    }
    return model->signatures;
}

static const ictus_record *next_evicted(const ictus_store *store, uint32_t kind) {
    return ictus_store_peek(store, kind, ictus_slot_ring_capacity(&store->rings[kind]) - 1);
}

/* Whether a new set for this model evicts another model's last one. */
static bool evicts_last_signatures(const ictus_store *store, uint32_t owner) {
    const ictus_slot_ring *ring = &store->rings[ICTUS_RING_SIGNATURES];
    const ictus_record *evicted = next_evicted(store, ICTUS_RING_SIGNATURES);
    bool is_last = evicted && evicted->owner != owner;
    for (uint32_t age = 0; is_last && age + 1 < ictus_slot_ring_capacity(ring); age++) {
        const ictus_record *newer = ictus_store_peek(store, ICTUS_RING_SIGNATURES, age);
        is_last = !newer || newer->owner != evicted->owner;
    }
    return is_last;
}

static bool append_record(const ictus_store *store, ictus_root *root, uint32_t kind, uint32_t owner,
                          const void *content, uint32_t size, uint32_t time) {
    const ictus_record record = {.number = root->next[kind]++,
                                 .owner = owner,
                                 .lesson = root->lessons,
                                 .size = size,
                                 .time = time};
    root->undoable |= (uint8_t)(1u << kind);
    return ictus_slot_ring_put(&store->rings[kind], record, content);
}

static bool append_signatures(const ictus_store *store, ictus_root *root, const ictus_model *model,
                              const ictus_signatures *signatures, ictus_event *event) {
    event->dropped_signatures = evicts_last_signatures(store, model->crc);
    return append_record(store, root, ICTUS_RING_SIGNATURES, model->crc, signatures,
                         ictus_signatures_size(signatures, signatures->count), 0);
}

ictus_status ictus_store_lesson(ictus_store *store, const ictus_model *model,
                                const ictus_signatures *signatures, const ictus_label *label,
                                uint32_t ago_s, ictus_event *event) {
    if (store->journal.health == ICTUS_STORE_VERSION) {
        return ICTUS_STORE_VERSION;
    }
    ictus_root root = store->journal.root;
    root.lessons = event->subject;
    root.undoable = 0;
    bool written = !signatures || append_signatures(store, &root, model, signatures, event);
    if (label && written) {
        const uint32_t kind =
            label->origin == ICTUS_ORIGIN_REJECTED ? ICTUS_RING_REJECTIONS : ICTUS_RING_SEIZURES;
        const ictus_record *evicted = next_evicted(store, kind);
        event->dropped_label = evicted ? evicted->lesson : 0;
        const uint32_t now = ictus_port_time(store->journal.port);
        written = append_record(store, &root, kind, model->crc, label, ictus_label_size(label),
                                now ? now - ago_s : 0);
    }
    if (!written) {
        return store->journal.health = ICTUS_FLASH_FAILED;
    }
    return ictus_journal_commit(&store->journal, event, &root);
}

const ictus_label *ictus_store_label(const ictus_store *store, uint32_t lesson) {
    for (uint32_t kind = ICTUS_RING_SEIZURES; kind < ICTUS_RINGS; kind++) {
        const ictus_slot_ring *ring = &store->rings[kind];
        for (uint32_t age = 0; age < ictus_slot_ring_capacity(ring); age++) {
            const ictus_record *record = ictus_store_peek(store, kind, age);
            if (record && record->lesson == lesson &&
                ictus_slot_ring_get(ring, store->journal.root.next[kind], age)) {
                return (const ictus_label *)(record + 1);
            }
        }
    }
    return NULL;
}

/* What the lesson evicted comes back too: it is still in the spare slot. */
ictus_status ictus_store_step_back(ictus_store *store, const ictus_event *event) {
    ictus_root root = store->journal.root;
    for (uint32_t kind = 0; kind < ICTUS_RINGS; kind++) {
        root.next[kind] -= root.undoable >> kind & 1u;
    }
    root.undoable = 0;
    return ictus_journal_commit(&store->journal, event, &root);
}

ictus_status ictus_store_withdraw(ictus_store *store, const ictus_model *model,
                                  const ictus_signatures *signatures, ictus_event *event) {
    if (store->journal.health == ICTUS_STORE_VERSION) {
        return ICTUS_STORE_VERSION;
    }
    if (!signatures && !ictus_store_label(store, event->subject)) {
        return ICTUS_NO_LESSON;
    }
    ictus_root root = store->journal.root;
    if (signatures && !append_signatures(store, &root, model, signatures, event)) {
        return store->journal.health = ICTUS_FLASH_FAILED;
    }
    root.undoable = 0;
    event->detail = ICTUS_UNDO_WITHDRAWN;
    if (ictus_journal_commit(&store->journal, event, &root) == ICTUS_OK) {
        finish_withdrawal(store);
    }
    return store->journal.health;
}

static bool has_records(const ictus_slot_ring *ring, uint32_t next) {
    bool found = false;
    for (uint32_t age = 0; age < ictus_slot_ring_capacity(ring); age++) {
        found |= ictus_slot_ring_peek(ring, next, age) != NULL;
    }
    return found;
}

/* Advances each ring's number past every stored record. One jump is enough, unless the journal has
 * lost entries and a ring is ahead of it. */
ictus_status ictus_store_forget(ictus_store *store, const ictus_event *event) {
    ictus_root root = store->journal.root;
    for (uint32_t kind = 0; kind < ICTUS_RINGS; kind++) {
        do {
            root.next[kind] += store->rings[kind].slots + 1;
        } while (has_records(&store->rings[kind], root.next[kind]));
    }
    root.undoable = 0;
    return ictus_journal_commit(&store->journal, event, &root);
}
