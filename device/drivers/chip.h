/* What the drivers in this folder need from a chip. Its own folder defines these functions, and:
 * - calls main_loop_tick from an interrupt every TICK_MS, in deep sleep too. To save a wake-up, a
 *   tick that is due may wait for the ADC's next frame;
 * - calls front_end_on_data_ready from the interrupt of DRDY's falling edge, at the same priority;
 * - starts its peripherals, fills in an ictus_port, and calls main_loop_run. */
#ifndef CHIP_H
#define CHIP_H

#include "learning/button.h"

#define TICK_MS 20 /* as coarse as the button allows */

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

/* The ADC is an SPI slave in mode 1. These times, which are the ADS1292's, suit the ADS1299 too. */
#define ADC_PERIOD_NS 2000     /* of its clock, when that is slowest */
#define ADC_RESET_PERIODS 4    /* of RESET low. Milliseconds would power it down */
#define ADC_WAKE_PERIODS 18    /* from a reset to the first command */
#define ADC_DECODE_PERIODS 4   /* after each byte of a command, and of CS high */
#define ADC_COMMAND_HZ 1000000 /* SCLK's limit for commands. For frames it is 20 MHz */

/* Pulses the ADC's RESET, and waits until it accepts commands. */
void adc_bus_reset(void);
/* Sends a command with CS low, and returns the byte received with its last byte. */
uint8_t adc_bus_command(const uint8_t *bytes, uint32_t count);
/* Takes CS low, where it stays so that no frame waits for its hold time, and enables the DRDY
 * interrupt. No command may be sent until the frames are stopped. */
void adc_bus_start_frames(void);
/* Disables the interrupt, which may be the caller. The next reset takes CS high. */
void adc_bus_stop_frames(void);
/* In that interrupt: clears it, and reads a frame's first `count` signed 24-bit words. */
void adc_bus_read_frame(int32_t *words, uint32_t count);

#endif
