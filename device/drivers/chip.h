/* What the drivers in this folder need from a chip. Its own folder defines these functions, and:
 * - calls ads1299_tick from a timer interrupt every TICK_MS, in deep sleep too;
 * - calls ads1299_on_data_ready from the interrupt of DRDY's falling edge, at the same priority;
 * - starts its peripherals, fills in an ictus_port, and calls main_loop_run. */
#ifndef CHIP_H
#define CHIP_H

#include "learning/button.h"

#define TICK_MS 20 /* as coarse as the button allows, because every tick wakes the processor */

uint32_t clock_milliseconds(void); /* advances by TICK_MS, and may wrap */
void watchdog_feed(void);
/* Does not block. Returns the number of bytes read. */
uint32_t serial_read(uint8_t *bytes, uint32_t capacity);
/* Sleeps until there may be work, for up to 100 ms. A `live` board may sleep deeply. */
void power_wait(bool live);

void gpio_set_led(bool lit);
void gpio_set_buzzer(bool sounding);
/* Returns the button's latest gesture once, and then ICTUS_ACTION_NONE. */
ictus_action gpio_take_gesture(void);

/* Pulses the ADC's RESET, and waits until it accepts commands. */
void adc_bus_reset(void);
/* Sends a command over SPI, and returns the byte received with its last byte. */
uint8_t adc_bus_command(const uint8_t *bytes, uint32_t count);
/* Enables or disables the DRDY interrupt. No command may be sent while it is enabled. */
void adc_bus_enable_interrupt(bool enabled);
/* In that interrupt: clears it, and reads a frame's first `count` signed 24-bit words. The ADC
 * needs a pause before the frame is closed, which the caller can use to store them. */
void adc_bus_open_frame(int32_t *words, uint32_t count);
void adc_bus_close_frame(void);

#endif
