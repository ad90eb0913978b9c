/* Finds what would keep a port from working, without touching its flash. */
#ifndef ICTUS_PORT_CHECK_H
#define ICTUS_PORT_CHECK_H

#include "base/port.h"
#include "labeling/examples.h"

/* The RAM that the examples of a history take, as a constant expression. */
#define ICTUS_EXAMPLES_SIZE(history_s)                                                             \
    (((history_s) / ICTUS_SECONDS_PER_EXAMPLE < ICTUS_MIN_EXAMPLES ? ICTUS_MIN_EXAMPLES            \
      : (history_s) / ICTUS_SECONDS_PER_EXAMPLE > ICTUS_EXAMPLES                                   \
          ? ICTUS_EXAMPLES                                                                         \
          : (history_s) / ICTUS_SECONDS_PER_EXAMPLE) *                                             \
     (uint32_t)sizeof(ictus_example))

/* Returns why a learner would refuse this port, or NULL. */
const char *ictus_learner_port_problem(const ictus_port *port);

/* The bytes at the start of a sound port's `ram` that the examples leave. */
static inline uint32_t ictus_port_model_ram(const ictus_port *port) {
    return port->examples ? port->ram_size
                          : port->ram_size / 4 * 4 - ICTUS_EXAMPLES_SIZE(port->history_s);
}

#endif
