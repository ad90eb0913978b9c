/* Checks the invariants in store.h and model_slots.h. An input is steps: updates, power cuts, a
 * dead page, and forgeries, which put anything in the flash under a right CRC. Whatever the flash
 * held, an update that succeeds must be there after a reset, and one that fails must be there whole
 * or not at all. */
#include "base/crc32.h"
#include "learning/feedback.h"
#include "rig.h"

enum {
    LOG,
    LESSON,
    UNDO,
    FORGET,
    UPLOAD,
    WITHDRAW,
    CUT,
    KILL,
    ROT,
    ENTRY,
    RECORD,
    COMMIT_HEADER,
    DECIDE,
    STEPS
};

#define MAX_STEPS 48
#define ENTRY_SIZE 64
#define MAX_RECORDS ICTUS_LABELS
#define ANY UINT32_MAX

/* Above this a counter is allowed to have run out. */
#define NEAR_LIMIT 3000000000u

/* What a board would find after a reset. */
typedef struct {
    uint32_t lessons, model;
    ictus_settings settings;
    uint16_t undoable;
    uint32_t records[ICTUS_RINGS][MAX_RECORDS]; /* the CRC of each content, newest first, or 0 */
} view;

static ictus_store *const store = &rig.board.learner.store;

static view view_of(const ictus_store *seen, const ictus_model_slots *slots) {
    const ictus_root *root = &seen->journal.root;
    view v = {root->lessons, slots->model.crc, root->settings, root->undoable, {{0}}};
    for (uint32_t kind = 0; kind < ICTUS_RINGS; kind++) {
        for (uint32_t age = 0; age < MAX_RECORDS; age++) {
            const ictus_record *record =
                ictus_slot_ring_get(&seen->rings[kind], root->next[kind], age);
            v.records[kind][age] = record ? ictus_crc32(1, record + 1, record->size) : 0;
        }
    }
    return v;
}

static bool matches(view found, const view *wanted) {
    for (uint32_t kind = 0; kind < ICTUS_RINGS; kind++) {
        for (uint32_t age = 0; age < MAX_RECORDS; age++) {
            found.records[kind][age] =
                wanted->records[kind][age] == ANY ? ANY : found.records[kind][age];
        }
    }
    return memcmp(&found, wanted, sizeof found) == 0;
}

static view before;

static void reboot_and_view(void) {
    rig_boot();
    before = view_of(store, &rig.board.slots);
}

static bool is_healthy(void) {
    const ictus_root *root = &store->journal.root;
    uint32_t highest = ictus_max(store->journal.next, rig.board.slots.generation);
    highest = ictus_max(highest, ictus_max(root->streams, root->lessons));
    for (uint32_t kind = 0; kind < ICTUS_RINGS; kind++) {
        highest = ictus_max(highest, root->next[kind] - (root->undoable >> kind & 1u));
    }
    return rig_has_power() && rig.dead_page == NEVER && highest < NEAR_LIMIT &&
           store->journal.health != ICTUS_STORE_VERSION;
}

/* Checks an update against a second store and model slots, opened afresh on the same flash. */
static void check_update(uint32_t step, ictus_status status, const view *wanted) {
    ictus_store opened;
    ictus_model_slots slots;
    ictus_store_open(&opened, &rig.port);
    ictus_model_slots_open(&slots, &rig.port);
    const view after = view_of(&opened, &slots);
    if (status == ICTUS_OK) {
        EXPECT(matches(after, wanted) && opened.journal.next == store->journal.next);
        rig_reach("update", step);
    } else {
        EXPECT(!is_healthy());
        EXPECT(matches(after, &before) || (!rig_has_power() && matches(after, wanted)));
    }
    before = after;
    if (!rig_has_power()) {
        rig_reach("cut", step);
        rig_boot();
    }
}

static void log_events(script *s) {
    view wanted = before;
    ictus_root root = store->journal.root;
    const uint32_t choice = script_number(s, 1);
    root.settings.seizure_s = (uint16_t)(choice + 4);
    /* An odd choice has an operating point, and so needs format 2. */
    root.settings.point =
        choice % 2 ? (ictus_operating_point){(uint8_t)(choice % ICTUS_SENSITIVITIES),
                                             (uint8_t)(choice / 2), (uint16_t)(choice * 39)}
                   : (ictus_operating_point){0};
    wanted.settings = root.settings;
    if (choice % 2) {
        /* A forged entry of format 1 can have bits that format 2 has no room for. */
        wanted.undoable &= (1u << ICTUS_RINGS) - 1;
        wanted.settings.learn_unconfirmed = root.settings.learn_unconfirmed != 0;
        wanted.settings.published_search = root.settings.published_search != 0;
    }
    const ictus_event event = {
        .kind = ICTUS_EVENT_SETTINGS, .stream = root.streams, .subject = rig.writes};
    ictus_status status = ictus_journal_commit(&store->journal, &event, &root);
    for (uint32_t more = script_number(s, 1); status == ICTUS_OK && more > 0; more--) {
        before = wanted;
        status = ictus_journal_commit(&store->journal, &event, &root);
    }
    uint32_t newest = store->journal.next - 1;
    const ictus_event *read = ictus_journal_read(&store->journal, &newest);
    EXPECT(status != ICTUS_OK || (read && memcmp(read, &event, sizeof event) == 0));
    check_update(LOG, status, &wanted);
}

static void push(view *v, uint32_t kind, const void *content, uint32_t size) {
    memmove(v->records[kind] + 1, v->records[kind],
            4 * (ictus_slot_ring_capacity(&store->rings[kind]) - 1));
    v->records[kind][0] = ictus_crc32(1, content, size);
    v->undoable |= (uint16_t)(1u << kind);
}

static void store_lesson(script *s) {
    static ictus_label label;
    ictus_learner *learner = &rig.board.learner;
    const uint32_t choice = script_number(s, 1), count = script_number(s, 1);
    const bool rejects = choice & 1, has_label = choice & 2;
    ictus_signatures *set = choice & 4 ? learner->signatures : NULL;
    const uint32_t size = set ? ictus_signatures_size(set, set->count) : 0;
    view wanted = before;
    ictus_event event = {.kind = ICTUS_EVENT_LESSON, .subject = ++wanted.lessons};
    wanted.undoable = 0;
    if (set) {
        set->random = rig.writes;
        push(&wanted, ICTUS_RING_SIGNATURES, set, size);
    }
    if (has_label) {
        label.lesson = rig.writes;
        label.origin = rejects ? ICTUS_ORIGIN_REJECTED : ICTUS_ORIGIN_PRESS;
        label.count =
            (uint16_t)(count % (1 + (rejects ? ICTUS_REJECTION_EXAMPLES : ICTUS_SEIZURE_EXAMPLES)));
        push(&wanted, rejects ? ICTUS_RING_REJECTIONS : ICTUS_RING_SEIZURES, &label,
             ictus_label_size(&label));
    }
    const ictus_status status =
        ictus_store_lesson(store, &learner->model, set, has_label ? &label : NULL, 0, &event);
    if (status == ICTUS_OK && set) {
        EXPECT(memcmp(ictus_store_signatures(store, &learner->model, ICTUS_EVERY_LESSON), set,
                      size) == 0);
    }
    check_update(LESSON, status, &wanted);
}

static void undo(void) {
    view wanted = before;
    wanted.undoable = 0;
    for (uint32_t kind = 0; kind < ICTUS_RINGS; kind++) {
        const uint32_t oldest = ictus_slot_ring_capacity(&store->rings[kind]) - 1;
        if (before.undoable >> kind & 1) {
            memmove(wanted.records[kind], wanted.records[kind] + 1, 4 * oldest);
            wanted.records[kind][oldest] = ANY; /* a lesson that failed may have taken its slot */
        }
    }
    if (before.undoable) {
        const ictus_event event = {.kind = ICTUS_EVENT_UNDO};
        check_update(UNDO, ictus_store_step_back(store, &event), &wanted);
    }
}

/* A dead page may keep a label that was to be erased, so the flash is whole here. */
static void withdraw(script *s) {
    ictus_learner *learner = &rig.board.learner;
    const uint32_t choice = script_number(s, 1), lesson = before.lessons - choice / 2;
    ictus_signatures *set = choice & 1 ? learner->signatures : NULL;
    if (rig.dead_page != NEVER || (!set && !ictus_store_label(store, lesson))) {
        return;
    }
    view wanted = before;
    if (set) {
        set->random = rig.writes;
        push(&wanted, ICTUS_RING_SIGNATURES, set, ictus_signatures_size(set, set->count));
    }
    wanted.undoable = 0;
    for (uint32_t kind = ICTUS_RING_SEIZURES; kind < ICTUS_RINGS; kind++) {
        for (uint32_t age = 0; age < MAX_RECORDS; age++) {
            const ictus_record *record = ictus_store_peek(store, kind, age);
            wanted.records[kind][age] *= !record || record->lesson != lesson;
        }
    }
    ictus_event event = {.kind = ICTUS_EVENT_UNDO, .subject = lesson};
    const ictus_status status = ictus_store_withdraw(store, &learner->model, set, &event);
    if (rig_has_power()) {
        check_update(WITHDRAW, status, &wanted);
        return;
    }
    const view old = before;
    reboot_and_view(); /* which finishes the erase */
    EXPECT(matches(before, &wanted) || (status != ICTUS_OK && matches(before, &old)));
    rig_reach("cut", WITHDRAW);
}

static void forget(void) {
    const view wanted = {before.lessons, before.model, before.settings, 0, {{0}}};
    check_update(FORGET, ictus_store_forget(store, &(ictus_event){.kind = ICTUS_EVENT_FORGET}),
                 &wanted);
}

static void upload(const fixture *model) {
    ictus_model_slots *slots = &rig.board.slots;
    view wanted = before;
    memcpy(&wanted.model, model->bytes + model->size - 4, 4);
    ictus_status status = ictus_upload_begin(slots, model->size);
    status = status ? status : ictus_upload_write(slots, model->bytes, model->size);
    status = status ? status : ictus_upload_commit(slots);
    if (status == ICTUS_OK) {
        ictus_learner_use(&rig.board.learner, &slots->model);
    }
    check_update(UPLOAD, status, &wanted);
}

/* Overwrites part of the `size` bytes at `offset`. */
static uint8_t *scribble(script *s, uint32_t offset, uint32_t size) {
    const uint32_t at = script_number(s, 2) % size;
    const script bytes = script_part(s, ictus_min(script_number(s, 1), size - at));
    memcpy(rig_flash + offset + at, bytes.next, bytes.left);
    return rig_flash + offset;
}

static void put_crc(uint8_t *target, const uint8_t *bytes, uint32_t size) {
    const uint32_t crc = ictus_crc32(0, bytes, size);
    memcpy(target, &crc, 4);
}

/* A copy of the store's newest entry under any number, in that number's slot or beside it. */
static void forge_entry(script *s) {
    const uint32_t number = script_number(s, 4), target = number % 320 + script_number(s, 1);
    const uint32_t offset = STORE_AT + target % 320 * ENTRY_SIZE;
    const uint32_t newest = STORE_AT + (store->journal.next + 319) % 320 * ENTRY_SIZE;
    memmove(rig_flash + offset, rig_flash + newest, ENTRY_SIZE);
    memcpy(rig_flash + offset, rig_flash[offset + 2] == 2 ? "IJ\2\0" : "IJ\1\0", 4);
    memcpy(rig_flash + offset + 4, &number, 4);
    uint8_t *entry = scribble(s, offset, ENTRY_SIZE);
    put_crc(entry + ENTRY_SIZE - 4, entry, ENTRY_SIZE - 4);
}

static void forge_record(script *s) {
    const ictus_slot_ring *ring = &store->rings[script_number(s, 1) % ICTUS_RINGS];
    const uint32_t offset = ring->offset + script_number(s, 1) % ring->slots * ring->slot_size;
    uint8_t *record = scribble(s, offset, ring->slot_size);
    const uint32_t size = ((const ictus_record *)record)->size;
    if (size <= ring->slot_size - sizeof(ictus_record)) {
        put_crc(record, record + 4, (uint32_t)sizeof(ictus_record) - 4 + size);
    }
}

static void forge_commit_header(script *s) {
    uint8_t *header = scribble(s, script_number(s, 1) % 2 * SLOT_SIZE, ICTUS_COMMIT_HEADER_SIZE);
    put_crc(header + ICTUS_COMMIT_HEADER_SIZE - 4, header, ICTUS_COMMIT_HEADER_SIZE - 4);
}

/* Makes a decision with the signatures and settings from the flash, and reads the whole log. */
static void decide(void) {
    static int16_t samples[256 * ICTUS_MAX_CHANNELS];
    ictus_learner *learner = &rig.board.learner;
    ictus_decision decision;
    uint32_t at = 0, taken = 0;
    learner->recorder.pipeline.confidence = store->journal.root.settings.confidence;
    ictus_pipeline_set_operating_point(&learner->recorder.pipeline,
                                       store->journal.root.settings.point);
    do {
        rig_signal(SIGNAL_BODY, learner->model.signal, at += taken, 256, samples);
        taken = 256;
    } while (!ictus_pipeline_feed(&learner->recorder.pipeline, samples, &taken, &decision));
    rig_check_decision(&decision, learner->signatures);
    for (uint32_t number = 0, count = 0; ictus_journal_read(&store->journal, &number); number++) {
        EXPECT(number < store->journal.next && ++count <= 320);
    }
    for (uint32_t age = 0; age <= MAX_RECORDS; age++) {
        const ictus_label *label =
            ictus_learner_label(learner, ICTUS_RING_SEIZURES + age % 2, age / 2);
        EXPECT(!label || (const uint8_t *)(label->examples + label->count) <=
                             rig_flash + rig.port.flash_size);
    }
}

static void tamper(uint32_t kind, script *s) {
    if (kind == ENTRY) {
        forge_entry(s);
    } else if (kind == RECORD) {
        forge_record(s);
    } else if (kind == COMMIT_HEADER) {
        forge_commit_header(s);
    } else {
        scribble(s, script_number(s, 1) % (FLASH_SIZE / SECTOR) * SECTOR, SECTOR);
    }
    reboot_and_view();
    rig_reach("health", store->journal.health);
}

static void step(script *s) {
    const uint32_t kind = script_number(s, 1) % STEPS, writes = rig.writes;
    const bool foreign = store->journal.health == ICTUS_STORE_VERSION;
    switch (kind) {
    case LOG:
        log_events(s);
        break;
    case LESSON:
        store_lesson(s);
        break;
    case UNDO:
        undo();
        break;
    case FORGET:
        forget();
        break;
    case UPLOAD:
        upload(&rig_models[script_number(s, 1) % MODELS]);
        break;
    case WITHDRAW:
        withdraw(s);
        break;
    case CUT:
        rig.cut_at = rig.writes + script_number(s, 2);
        rig.torn = (uint8_t)script_number(s, 1);
        break;
    case KILL:
        rig.dead_page = script_number(s, 1);
        rig.dead_page = rig.dead_page < FLASH_SIZE / SECTOR ? rig.dead_page : NEVER;
        rig.dead_page_lies = script_number(s, 1) & 1;
        break;
    case DECIDE:
        decide();
        break;
    default:
        tamper(kind, s);
    }
    EXPECT(!foreign || kind == UPLOAD || rig.writes == writes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    script s = {data, size};
    const uint32_t choice = script_number(&s, 1);
    rig_renew(&rig_models[choice % MODELS], choice / MODELS % CHIPS);
    reboot_and_view();
    for (uint32_t steps = 0; s.left > 0 && steps < MAX_STEPS; steps++) {
        step(&s);
    }
    return 0;
}
