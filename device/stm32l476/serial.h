/* USART2, which is wired to the ST-LINK's virtual serial port. */
#ifndef SERIAL_H
#define SERIAL_H

#include "drivers/chip.h"

void serial_start(void);
bool serial_has_input(void);
void serial_send(void *context, const uint8_t *bytes, uint32_t count); /* for ictus_port */
void serial_drain(void);
/* Turns the UART off if the line has long been idle, and returns whether it is off. */
bool serial_suspend(void);
void serial_resume(void); /* on the RX pin's next edge */
void serial_on_interrupt(void);

#endif
