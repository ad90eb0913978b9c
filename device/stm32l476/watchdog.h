/* The independent watchdog. It starts first, so it bounds every wait on a register: a peripheral
 * that never answers causes a reset, not a silent board. */
#ifndef WATCHDOG_H
#define WATCHDOG_H

#include "base/port.h"
#include "drivers/chip.h"

void watchdog_start(void);
ictus_reset_cause watchdog_take_reset_cause(void);

#endif
