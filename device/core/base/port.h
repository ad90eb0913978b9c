/* Everything that the core needs from a board. docs/reference/porting.md has the rules.
 *
 * Detection alone needs no port. A learner needs the fields down to `on_event`, and a board all of
 * them. A port that cannot work is refused at the start, before any flash is touched. */
#ifndef ICTUS_PORT_H
#define ICTUS_PORT_H

#include <stdbool.h>
#include <stdint.h>

#define ICTUS_FLASH_WORD 8 /* the core writes multiples of this, or of a larger `write_size` */
#define ICTUS_MAX_WRITE_SIZE 32
#define ICTUS_MIN_PAGE_SIZE 64
#define ICTUS_MAX_PAGE_SIZE (128 * 1024)
#define ICTUS_MIN_PORT_HISTORY_S 60
#define ICTUS_MAX_PORT_HISTORY_S 14400
#define ICTUS_MAX_LABELS 100 /* of each kind */

#define ICTUS_WHOLE_PAGES(page_size, size) (((size) + (page_size) - 1) / (page_size) * (page_size))

typedef enum {
    ICTUS_RESET_POWER = 0, /* or the reset button */
    ICTUS_RESET_SOFTWARE = 1,
    ICTUS_RESET_WATCHDOG = 2
} ictus_reset_cause;

struct ictus_decision;
struct ictus_event;

typedef struct {
    void *context; /* passed to every callback */

    /* What to keep. */
    uint32_t history_s;            /* in RAM, to search for a seizure in */
    uint32_t seizures, rejections; /* labels of each kind, in flash */

    /* RAM, aligned to 4. A chip with two banks may give `examples` its own
     * ICTUS_EXAMPLES_SIZE(history_s) bytes. If that is NULL, they are taken from `ram`. */
    void *ram;
    uint32_t ram_size;
    void *examples;

    /* Flash, which is readable in place, is aligned to 8, and erases to 0xFF. It holds two model
     * slots, which a learner may leave at 0 bytes, and then ICTUS_STORE_SIZE bytes. */
    const uint8_t *flash;
    uint32_t flash_size;
    uint32_t page_size;                  /* what one erase clears: a power of two */
    uint32_t write_size;                 /* the least that can be programmed: a power of two */
    uint32_t slot_size, signatures_size; /* whole pages */
    /* Offsets count from `flash`, and no byte is programmed twice between erases. `words` is in
     * RAM, is aligned to 4, and may reach into later pages. Both return whether they succeeded. */
    bool (*erase)(void *context, uint32_t offset);
    bool (*program)(void *context, uint32_t offset, const void *words, uint32_t size);

    /* A calendar clock, in seconds from 1970 in UTC, which reads 0 while it is unset. Both may be
     * NULL. */
    uint32_t (*time)(void *context);
    void (*set_time)(void *context, uint32_t time);

    /* Gets each event as it is logged, and an alarm even if the flash fails. May be NULL. Like
     * every callback, it must not call the core. */
    void (*on_event)(void *context, const struct ictus_event *event);

    /* The rest is for a board. */
    void (*on_decision)(void *context, const struct ictus_decision *decision); /* may be NULL */
    void (*send)(void *context, const uint8_t *bytes, uint32_t count);
    /* Restarts the board once everything given to `send` has left. */
    void (*restart)(void *context);
    /* Free-running counters that may wrap. `cycles` may be NULL. */
    uint32_t (*milliseconds)(void *context);
    uint32_t (*cycles)(void *context);
    /* Called as work on the signal or a lesson begins and ends, for a current meter. May be
     * NULL. */
    void (*mark)(void *context, bool computing);

    uint32_t clips;       /* the most to keep, in what the models leave of their slots */
    const void *built_in; /* a model compiled in, or NULL */
    uint32_t built_in_size;
    uint32_t stamp; /* distinguishes two flashings of the same model */

    const char *name;
    uint32_t clock_hz;
    ictus_reset_cause reset_cause;
} ictus_port;

/* The size and alignment of the core's smallest write. */
static inline uint32_t ictus_port_word(const ictus_port *port) {
    return port->write_size > ICTUS_FLASH_WORD ? port->write_size : ICTUS_FLASH_WORD;
}

static inline void ictus_port_mark(const ictus_port *port, bool computing) {
    if (port->mark) {
        port->mark(port->context, computing);
    }
}

static inline void ictus_port_report(const ictus_port *port, const struct ictus_event *event) {
    if (port->on_event) {
        port->on_event(port->context, event);
    }
}

static inline uint32_t ictus_port_time(const ictus_port *port) {
    return port->time ? port->time(port->context) : 0;
}

#endif
