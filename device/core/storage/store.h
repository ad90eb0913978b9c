/* What a board has learned, in flash: signatures, labels, settings and the event log.
 *
 * After a power cut at any point of any call, the store opens as it was before the call or as it
 * would have been after. Once a call has returned ICTUS_OK, it is as after. */
#ifndef ICTUS_STORE_H
#define ICTUS_STORE_H

#include "labeling/label.h"
#include "pipeline/model.h"
#include "storage/journal.h"
#include "storage/slot_ring.h"

#define ICTUS_SIGNATURE_SLOTS 5
#define ICTUS_LABELS 12 /* the usual number of seizures, and again of rejected alarms */
#define ICTUS_SEIZURE_SLOT_SIZE (10 * 1024) /* this and the next are rounded up to whole pages */
#define ICTUS_REJECTION_SLOT_SIZE (2 * 1024)

/* A port's `signatures_size`, for models whose signatures take up to this many bytes. */
#define ICTUS_SIGNATURES_SIZE(page_size, bytes)                                                    \
    ICTUS_WHOLE_PAGES(page_size, (bytes) + (uint32_t)sizeof(ictus_record))

/* The flash that a store takes, after the port's two model slots. Each ring has a spare slot. */
#define ICTUS_STORE_SIZE(page_size, signatures_size, seizures, rejections)                         \
    (ICTUS_JOURNAL_SIZE(page_size) + ICTUS_SIGNATURE_SLOTS * (signatures_size) +                   \
     ((seizures) + 1) * ICTUS_WHOLE_PAGES(page_size, ICTUS_SEIZURE_SLOT_SIZE) +                    \
     ((rejections) + 1) * ICTUS_WHOLE_PAGES(page_size, ICTUS_REJECTION_SLOT_SIZE))

typedef struct {
    ictus_journal journal;
    ictus_slot_ring rings[ICTUS_RINGS];
} ictus_store;

/* It writes only to finish a withdrawal that a power cut interrupted. */
void ictus_store_open(ictus_store *store, const ictus_port *port);

/* The event log, to read. */
static inline const ictus_journal *ictus_store_journal(const ictus_store *store) {
    return &store->journal;
}

/* The counters, the alarm latch and the settings, to read. */
static inline const ictus_root *ictus_store_root(const ictus_store *store) {
    return &store->journal.root;
}

/* Takes effect at once, and reaches the flash with the next event. */
static inline void ictus_store_set_latch(ictus_store *store, bool latched) {
    store->journal.root.latched = latched;
}

/* Logs an event, after writing the stream's number into it. A failure only shows in the journal's
 * health, so that it never stops detection. */
void ictus_store_log(ictus_store *store, ictus_event *event);

/* Counts a new stream of this model, and logs it. */
void ictus_store_begin_stream(ictus_store *store, uint32_t model_crc);

/* Stores and logs the settings, unless they are unchanged. */
ictus_status ictus_store_configure(ictus_store *store, ictus_settings settings);

/* Returns a ring's record `age` before the newest, or NULL. Its CRC is not checked. */
const ictus_record *ictus_store_peek(const ictus_store *store, uint32_t kind, uint32_t age);

/* The largest set of signatures that a port's store takes, in bytes. */
static inline uint32_t ictus_store_signatures_capacity(const ictus_port *port) {
    return port->signatures_size - (uint32_t)sizeof(ictus_record);
}

/* Returns the newest signatures that the model with this CRC learned before lesson `before`, or
 * else the model's own. */
const ictus_signatures *ictus_store_signatures(const ictus_store *store, const ictus_model *model,
                                               uint32_t before);

/* Stores a lesson's signatures and label, either of which may be NULL, and its event, whose
 * subject is the next lesson's number. Notes in the event what had to be dropped for it. The
 * label's onset was `ago_s` before now. */
ictus_status ictus_store_lesson(ictus_store *store, const ictus_model *model,
                                const ictus_signatures *signatures, const ictus_label *label,
                                uint32_t ago_s, ictus_event *event);

/* Returns a lesson's label, if it is stored and intact, or else NULL. */
const ictus_label *ictus_store_label(const ictus_store *store, uint32_t lesson);

/* Goes back to the records from before the last lesson, while the root says that it is undoable. */
ictus_status ictus_store_step_back(ictus_store *store, const ictus_event *event);

/* Takes back the lesson that is the event's subject: stores the signatures without it, or none for
 * NULL, and erases its label. Returns ICTUS_NO_LESSON if there is neither to do. */
ictus_status ictus_store_withdraw(ictus_store *store, const ictus_model *model,
                                  const ictus_signatures *signatures, ictus_event *event);

/* Empties every ring. The settings and the event log stay. */
ictus_status ictus_store_forget(ictus_store *store, const ictus_event *event);

#endif
