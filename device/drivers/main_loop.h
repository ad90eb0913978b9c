/* Serves the serial link, the button and the ADC, and sleeps whenever there is nothing to do. */
#ifndef MAIN_LOOP_H
#define MAIN_LOOP_H

#include "base/port.h"

void main_loop_run(const ictus_port *port); /* never returns */
void main_loop_tick(uint32_t now_ms);       /* from the timer's interrupt */

#endif
