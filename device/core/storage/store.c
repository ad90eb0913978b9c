#include "storage/store.h"

#include "inference/cascade.h"

static const ictus_root FRESH = {.settings = {.seizure_s = 60, .confidence = ICTUS_OWN_CONFIDENCE}};

#define LABEL_FITS(count, slot_size)                                                               \
    (sizeof(ictus_record) + offsetof(ictus_label, examples) + (count) * sizeof(ictus_example) <=   \
     (slot_size))
ICTUS_REQUIRE(a_seizure_fits, LABEL_FITS(ICTUS_SEIZURE_EXAMPLES, ICTUS_SEIZURE_SLOT_SIZE));
ICTUS_REQUIRE(a_rejection_fits, LABEL_FITS(ICTUS_REJECTION_EXAMPLES, ICTUS_REJECTION_SLOT_SIZE));

void ictus_store_open(ictus_store *store, const ictus_port *port) {
    *store = (ictus_store){
        .shelves = {
            [ICTUS_RING_SIGNATURES] = {port, 0, port->signatures_size, ICTUS_SIGNATURE_SLOTS},
            [ICTUS_RING_SEIZURES] = {port, 0, ICTUS_SEIZURE_SLOT_SIZE, ICTUS_LABEL_SLOTS},
            [ICTUS_RING_REJECTIONS] = {port, 0, ICTUS_REJECTION_SLOT_SIZE, ICTUS_LABEL_SLOTS},
        }};
    ictus_journal_open(&store->journal, port, 2 * port->slot_size, &FRESH);
    uint32_t offset = store->journal.offset + ICTUS_JOURNAL_SIZE;
    for (ictus_slot_ring *shelf = store->shelves; shelf != store->shelves + ICTUS_RINGS; shelf++) {
        shelf->offset = offset;
        offset += shelf->slots * shelf->slot_size;
    }
}

const ictus_signatures *ictus_store_signatures(const ictus_store *store, const ictus_model *model,
                                               uint32_t before) {
    const ictus_slot_ring *shelf = &store->shelves[ICTUS_RING_SIGNATURES];
    const uint32_t next = store->journal.root.next[ICTUS_RING_SIGNATURES];
    for (uint32_t age = 0; age < ictus_slot_ring_capacity(shelf); age++) {
        const ictus_record *item = ictus_slot_ring_peek(shelf, next, age);
        if (item && item->owner == model->crc && item->lesson < before &&
            ictus_slot_ring_get(shelf, next, age)) {
            const ictus_signatures *found = ictus_model_accept(model, item + 1, item->size);
            if (found) {
                return found;
            }
        }
    }
    return model->signatures;
}

static const ictus_record *about_to_leave(const ictus_store *store, uint32_t kind) {
    const ictus_slot_ring *shelf = &store->shelves[kind];
    return ictus_slot_ring_peek(shelf, store->journal.root.next[kind],
                                ictus_slot_ring_capacity(shelf) - 1);
}

/* Whether a new set for this model pushes out the only one left of another. */
static bool orphans_a_model(const ictus_store *store, uint32_t owner) {
    const ictus_slot_ring *shelf = &store->shelves[ICTUS_RING_SIGNATURES];
    const ictus_record *leaving = about_to_leave(store, ICTUS_RING_SIGNATURES);
    bool orphans = leaving && leaving->owner != owner;
    for (uint32_t age = 0; orphans && age + 1 < ictus_slot_ring_capacity(shelf); age++) {
        const ictus_record *newer =
            ictus_slot_ring_peek(shelf, store->journal.root.next[ICTUS_RING_SIGNATURES], age);
        orphans = !newer || newer->owner != leaving->owner;
    }
    return orphans;
}

static bool shelve(const ictus_store *store, ictus_root *root, uint32_t kind, uint32_t owner,
                   const void *content, uint32_t size) {
    const ictus_record item = {
        .number = root->next[kind]++, .owner = owner, .lesson = root->lessons, .size = size};
    root->undoable |= (uint8_t)(1u << kind);
    return ictus_slot_ring_put(&store->shelves[kind], item, content);
}

ictus_status ictus_store_lesson(ictus_store *store, const ictus_model *model,
                                const ictus_signatures *signatures, const ictus_label *label,
                                ictus_event *event) {
    if (store->journal.health == ICTUS_STORE_VERSION) {
        return ICTUS_STORE_VERSION;
    }
    ictus_root root = store->journal.root;
    root.lessons = event->subject;
    root.undoable = 0;
    bool written = true;
    if (signatures) {
        event->dropped_signatures = orphans_a_model(store, model->crc);
        written = shelve(store, &root, ICTUS_RING_SIGNATURES, model->crc, signatures,
                         ictus_signatures_size(signatures, signatures->count));
    }
    if (label && written) {
        const uint32_t kind =
            label->origin == ICTUS_ORIGIN_REJECTED ? ICTUS_RING_REJECTIONS : ICTUS_RING_SEIZURES;
        const ictus_record *leaving = about_to_leave(store, kind);
        event->dropped_label = leaving ? leaving->lesson : 0;
        written = shelve(store, &root, kind, model->crc, label, ictus_label_size(label));
    }
    if (!written) {
        return store->journal.health = ICTUS_FLASH_FAILED;
    }
    return ictus_journal_commit(&store->journal, event, &root);
}

/* What the lesson pushed out comes back too: it is still in the spare slot. */
ictus_status ictus_store_undo(ictus_store *store, ictus_event *event) {
    ictus_root root = store->journal.root;
    if (!root.undoable) {
        return ICTUS_NO_LESSON;
    }
    for (uint32_t kind = 0; kind < ICTUS_RINGS; kind++) {
        root.next[kind] -= root.undoable >> kind & 1u;
    }
    root.undoable = 0;
    event->subject = root.lessons;
    return ictus_journal_commit(&store->journal, event, &root);
}

static bool shows_any(const ictus_slot_ring *shelf, uint32_t next) {
    bool shows = false;
    for (uint32_t age = 0; age < ictus_slot_ring_capacity(shelf); age++) {
        shows |= ictus_slot_ring_peek(shelf, next, age) != NULL;
    }
    return shows;
}

/* No slot then holds an item whose number counts. One leap is enough, unless the journal has lost
 * records and a shelf is ahead of it. */
ictus_status ictus_store_forget(ictus_store *store, const ictus_event *event) {
    ictus_root root = store->journal.root;
    for (uint32_t kind = 0; kind < ICTUS_RINGS; kind++) {
        do {
            root.next[kind] += store->shelves[kind].slots + 1;
        } while (shows_any(&store->shelves[kind], root.next[kind]));
    }
    root.undoable = 0;
    return ictus_journal_commit(&store->journal, event, &root);
}
