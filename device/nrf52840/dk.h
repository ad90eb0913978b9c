/* The nRF52840 DK's pins, and what the port's files give one another. */
#ifndef DK_H
#define DK_H

#include "ictus_drivers.h"
#include "registers.h"

#define UNUSED __attribute__((unused))
#define CLOCK_HZ 64000000u
#define FLASH_PAGE_SIZE 4096u

/* Port 1's pins count from 32. They are D6 to D13 on the Arduino header. */
enum { TX_PIN = 6, RX_PIN = 8, BUTTON_PIN = 11, LED_PIN = 13, MARKER_PIN = 32 + 7, BUZZER_PIN };
enum { ADC_RESET_PIN = 32 + 10, DRDY_PIN, CS_PIN, MOSI_PIN, MISO_PIN, SCK_PIN };

extern uint8_t data_flash[], data_flash_end[], model_ram[], model_ram_end[]; /* from link.ld */

void pin_configure(uint32_t pin, uint32_t configuration);
void pin_output(uint32_t pin, bool high);
void pin_set(uint32_t pin, bool high);
void gpio_start(void);
void gpio_poll_button(uint32_t now_ms);
void clock_start(void);
void clock_on_interrupt(void);
void serial_start(void);
void serial_on_interrupt(void);
void adc_bus_start(void);

/* For the ictus_port. */
void gpio_set_marker(void *context, bool computing);
uint32_t clock_time(void *context);
void clock_set_time(void *context, uint32_t time);
void serial_send(void *context, const uint8_t *bytes, uint32_t count);
bool flash_erase(void *context, uint32_t offset);
bool flash_program(void *context, uint32_t offset, const void *words, uint32_t size);

/* The read makes the write arrive before a handler returns, or the interrupt would come again. */
static inline void clear_event(volatile uint32_t *event) {
    *event = 0;
    (void)*event;
}

static inline void await_event(volatile uint32_t *event) {
    while (!*event) {
    }
    *event = 0;
}

#endif
