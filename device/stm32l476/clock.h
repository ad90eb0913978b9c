/* The processor's two speeds: the PLL's for work, and the MSI oscillator's after Stop 2. */
#ifndef CLOCK_H
#define CLOCK_H

#include "drivers/chip.h"
#include "registers.h"

#define CLOCK_HZ 80000000u
#define HSI16_HZ 16000000u

enum { SYSTEM_FROM_MSI = 0, SYSTEM_FROM_PLL = 3 };

void clock_start(void);
void clock_speed_up(void);
void clock_slow_down(void);

static inline bool clock_is_fast(void) {
    return RCC_CFGR & RCC_CFGR_SWS(1); /* which the PLL sets, and MSI does not */
}

#endif
