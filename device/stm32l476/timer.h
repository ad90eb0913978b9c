/* A tick that keeps running in Stop 2, and shares its wake-ups with the ADC's frames. */
#ifndef TIMER_H
#define TIMER_H

#include "drivers/chip.h"

void timer_start(void);
void timer_clear_interrupt(void);
/* Returns whether a tick is due, and then advances the clock. The timer interrupts only if nothing
 * else has taken a tick shortly after it was due. */
bool timer_take_tick(void);

#endif
