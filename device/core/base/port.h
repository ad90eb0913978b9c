/* Everything that the core needs from a board. */
#ifndef ICTUS_PORT_H
#define ICTUS_PORT_H

#include <stdbool.h>
#include <stdint.h>

/* Flash is written in aligned words of this many bytes, each once between erases. */
#define ICTUS_FLASH_WORD 8

typedef enum {
    ICTUS_RESET_POWER = 0, /* or the reset button */
    ICTUS_RESET_SOFTWARE = 1,
    ICTUS_RESET_WATCHDOG = 2
} ictus_reset_cause;

typedef struct {
    void *context; /* passed to every callback */

    void (*send)(void *context, const uint8_t *bytes, uint32_t count);
    /* Offsets count from `flash`. Both return whether they succeeded. */
    bool (*erase)(void *context, uint32_t offset);
    bool (*program)(void *context, uint32_t offset, const void *words, uint32_t size);
    /* Restarts the board once everything given to `send` has left. */
    void (*restart)(void *context);
    /* Free-running counters that may wrap. `cycles` is NULL on a board that has none. */
    uint32_t (*milliseconds)(void *context);
    uint32_t (*cycles)(void *context);
    /* A calendar clock, in seconds from 1970 in UTC, which reads 0 while it is unset. Both are NULL
     * on a board that has none. */
    uint32_t (*time)(void *context);
    void (*set_time)(void *context, uint32_t time);
    /* Called as work on the signal or a lesson begins and ends, for a current meter. May be
     * NULL. */
    void (*mark)(void *context, bool computing);

    const uint8_t *flash; /* readable in place, aligned to 8 */
    uint32_t page_size;   /* what one erase clears: a power of two from 64 to 2,048 */
    /* The flash holds two slots for uploaded models, and then ICTUS_STORE_SIZE(signatures_size)
     * bytes for what is learned. Both sizes are whole pages. */
    uint32_t slot_size, signatures_size;
    void *ram; /* for running a model, aligned to 4 */
    uint32_t ram_size;
    const void *built_in; /* a model compiled in, or NULL */
    uint32_t built_in_size;
    uint32_t stamp; /* distinguishes two flashings of the same model */

    const char *name;
    uint32_t clock_hz;
    ictus_reset_cause reset_cause;
} ictus_port;

static inline void ictus_port_mark(const ictus_port *port, bool computing) {
    if (port->mark) {
        port->mark(port->context, computing);
    }
}

static inline uint32_t ictus_port_time(const ictus_port *port) {
    return port->time ? port->time(port->context) : 0;
}

#endif
