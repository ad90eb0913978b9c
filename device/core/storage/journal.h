/* The event log, which is also what makes every update atomic.
 *
 * Each entry holds an event and the store's root, its small state, under one CRC. The newest valid
 * entry gives the current root. For wear levelling, entries go round a ring of pages, each to the
 * slot that its number gives. A slot that a power cut has corrupted is skipped. */
#ifndef ICTUS_JOURNAL_H
#define ICTUS_JOURNAL_H

#include "base/integers.h"
#include "base/port.h"
#include "base/static_checks.h"
#include "base/status.h"
#include "pipeline/alarm.h"

#define ICTUS_STORE_FORMAT 2 /* the newest; a journal may hold entries of every earlier one too */
/* Four pages let a commit pass a dead one without coming round to the newest entry. */
#define ICTUS_JOURNAL_SIZE(page_size) ((page_size) > 4096 ? 4 * (page_size) : 20 * 1024)

typedef enum {
    ICTUS_EVENT_STREAM = 1,    /* subject: the model's CRC */
    ICTUS_EVENT_ALARM = 2,     /* as it is raised; detail: 1 during a mute; subject: its delay */
    ICTUS_EVENT_ALARM_END = 3, /* detail: an ictus_alarm_end */
    ICTUS_EVENT_FAULT = 4,     /* detail: its bits */
    ICTUS_EVENT_LESSON = 5,    /* detail: its origin; subject: its number */
    ICTUS_EVENT_NOTHING = 6,   /* a press after which nothing stood out */
    ICTUS_EVENT_UNDO = 7,      /* subject: the lesson; detail: an ictus_undo */
    ICTUS_EVENT_SETTINGS = 8,
    ICTUS_EVENT_FORGET = 9,
    ICTUS_EVENT_WATCHDOG = 10,
    ICTUS_EVENT_ACKNOWLEDGE = 11,
    ICTUS_EVENT_MUTE = 12,     /* subject: its seconds, or 0 as it ends */
    ICTUS_EVENT_GUARD = 13,    /* subject: the lesson that it held back; detail: an ictus_verdict */
    ICTUS_EVENT_CANCEL = 14,   /* of an alarm, within its delay */
    ICTUS_EVENT_HEARTBEAT = 15 /* a live stream has had no other event for a long time */
} ictus_event_kind;

typedef enum {
    ICTUS_UNDO_STEPPED_BACK = 0, /* to the records from before the last lesson */
    ICTUS_UNDO_WITHDRAWN = 1     /* its signatures were removed, and its label is to be erased */
} ictus_undo;

typedef enum {
    ICTUS_ALARM_END_OVER = 0,
    ICTUS_ALARM_END_SIGNAL_LOST = 1 /* so the seizure may be going on */
} ictus_alarm_end;

typedef struct ictus_event {
    uint8_t kind, detail;
    uint8_t windows;            /* of the lesson's interval that were kept as examples */
    uint8_t dropped_signatures; /* 1 if it evicted another model's last signatures */
    uint32_t stream;
    uint32_t onset_s, end_s;
    uint32_t subject;
    uint32_t dropped_label; /* the lesson whose label it evicted, or 0 */
} ictus_event;
ICTUS_WIRE_SIZE(ictus_event, 24);

#define ICTUS_DELAY_STEP_S 5
#define ICTUS_MAX_DELAY_S 120

typedef struct {
    uint16_t seizure_s;        /* the wearer's usual length */
    uint8_t learn_unconfirmed; /* 0 or 1 */
    uint8_t published_search;  /* 0 or 1 */
    uint16_t confidence;       /* any cascade's threshold, or ICTUS_OWN_CONFIDENCE */
    ictus_operating_point point;
    uint16_t cancel_delay_s; /* in which an alarm can be cancelled before a caregiver is told */
} ictus_settings;
ICTUS_WIRE_SIZE(ictus_settings, 12);

enum { ICTUS_RING_SIGNATURES = 0, ICTUS_RING_SEIZURES = 1, ICTUS_RING_REJECTIONS = 2, ICTUS_RINGS };

typedef struct {
    uint32_t streams, lessons;  /* so far; both count from 1 and no number is used twice */
    uint32_t next[ICTUS_RINGS]; /* the number of each ring's next record */
    uint8_t undoable;           /* a bit for each ring that the last lesson added to */
    uint8_t latched;            /* 1 from an alarm until it is acknowledged */
    ictus_settings settings;
} ictus_root;

typedef struct {
    const ictus_port *port;
    uint32_t offset;
    uint32_t next; /* the next entry's number */
    ictus_root root;
    /* The last write's status. ICTUS_STORE_VERSION, if later firmware has written here, blocks
     * writes. */
    ictus_status health;
} ictus_journal;

/* Finds the newest entry. With none, the root is `fresh`. */
void ictus_journal_open(ictus_journal *journal, const ictus_port *port, uint32_t offset,
                        const ictus_root *fresh);

/* Appends an entry, with the port's time. On success, `root` becomes the journal's, and the port
 * gets the event. */
ictus_status ictus_journal_commit(ictus_journal *journal, const ictus_event *event,
                                  const ictus_root *root);

/* Returns the oldest event from `*number` on that is still there, and sets `*number` to its own.
 * NULL if there is none. */
const ictus_event *ictus_journal_read(const ictus_journal *journal, uint32_t *number);

/* The time of an event that ictus_journal_read has found, or 0 if the clock was unset. */
uint32_t ictus_journal_time(const ictus_journal *journal, uint32_t number);

#endif
