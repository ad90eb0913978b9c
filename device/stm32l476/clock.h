/* The processor's two speeds, and a tick that keeps running in Stop 2. */
#ifndef CLOCK_H
#define CLOCK_H

#include "drivers/chip.h"

#define CLOCK_HZ 80000000u
#define SLOW_CLOCK_HZ 16000000u

void clock_start(void);
void clock_speed_up(void);
void clock_slow_down(void);
bool clock_is_fast(void);
/* Clears the timer's interrupt, and returns the new time in milliseconds. */
uint32_t clock_tick(void);

#endif
