/* The LED on PA5, the meter's marker on PA8, the buzzer on PA9 and the blue button on PC13. */
#ifndef GPIO_H
#define GPIO_H

#include "drivers/chip.h"

/* Values of a pin's MODER and PUPDR fields. */
enum { OUTPUT_MODE = 1, ALTERNATE_MODE = 2 };
enum { PULL_UP = 1, PULL_DOWN = 2 };

void gpio_start(void);
void gpio_set_marker(void *context, bool computing); /* for ictus_port */
/* Runs on every tick, so a busy main loop misses no tap. */
void gpio_poll_button(uint32_t now_ms);

#endif
