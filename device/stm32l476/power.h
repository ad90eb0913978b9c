/* The two low-power modes: Sleep, which any interrupt ends, and Stop 2. */
#ifndef POWER_H
#define POWER_H

void power_start(void);
void power_tick(void);
void power_wake(void); /* makes power_wait return from Stop 2 early */

#endif
